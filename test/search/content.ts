import { createHash } from "node:crypto";

/** What a version holds, in a form that is cheap to send. No two versions have one id. */
export interface Content {
  id: string;
  isLarge?: boolean;
}

const lines = (count: number) => Array.from({ length: count }, (_, line) => `line ${line % 500}\n`).join("");
const SMALL = lines(30);
/** Over a block of 1 MiB, from where the store takes other paths. */
const LARGE = lines(122_000);

export const bytesOf = ({ id, isLarge }: Content) => Buffer.from(`${id}\n${isLarge ? LARGE : SMALL}${id}\n`);

export const hashOf = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");
