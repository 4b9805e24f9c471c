import { randomBytes } from "node:crypto";

let last: { prefix: string; count: number } | undefined;

/** Twelve hex digits. Counting on from a random start is as unique as drawing each, and far cheaper. */
export function uniqueName(): string {
  if (!last || last.count >= 0x1ffffff) {
    const random = randomBytes(6);
    last = { prefix: random.toString("hex", 0, 3), count: 0x1000000 + random.readUIntBE(3, 3) };
  }
  return last.prefix + (last.count++).toString(16).slice(1);
}

export function temporaryBeside(path: string): string {
  return `${path}.${uniqueName()}.tmp`;
}
