import type { ItemKind, LongNames, Moment } from "./model.js";
import { type Physical, parsePhysical } from "./physical.js";
import type { Report } from "./problems.js";

export type Decode = (bytes: Buffer, role: "name" | "text") => string;

/** What it takes to turn stored fields into values. None of it is in the log itself. */
export interface Conventions {
  decode: Decode;
  toUtc: (local: number) => number;
  longNames: LongNames;
}

/** A string ends at its first NUL; what follows is left-over memory. */
export function stringBytes(body: Buffer, offset: number, size: number): Buffer {
  const limit = Math.min(offset + size, body.length);
  let end = offset;
  while (end < limit && body[end] !== 0) end++;
  return body.subarray(offset, end);
}

export function physicalField(body: Buffer, offset: number): Physical | undefined {
  return parsePhysical(stringBytes(body, offset, 10).toString("latin1"));
}

/** Reads the fields of one item's records. */
export class Fields {
  constructor(
    private readonly conventions: Conventions,
    readonly report: Report,
  ) {}

  text(body: Buffer, offset: number, size: number): string {
    return this.conventions.decode(stringBytes(body, offset, size), "text");
  }

  time(body: Buffer, offset: number): Moment {
    const local = body.readUInt32LE(offset);
    return { local, utc: this.conventions.toUtc(local) };
  }

  /** The 40-byte name. Its short form may be cut or empty, so the long one wins where there is one. */
  name(body: Buffer, offset: number, kind: ItemKind): string {
    const { decode, longNames } = this.conventions;
    const pointer = body.readUInt32LE(offset + 36);
    const record = pointer === 0 ? undefined : longNames.get(pointer);
    const name = decode(record?.[kind] ?? stringBytes(body, offset + 2, 34), "name");
    if (pointer !== 0 && !record) {
      this.report("long-name-lost", `names.dat has no record at ${pointer}, so the name "${name}" may be cut short.`);
    }
    return name;
  }
}
