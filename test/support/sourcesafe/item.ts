import { checksum, fixed, padded, record, u16, u32 } from "./bytes.js";
import type { Kind, Names } from "./names.js";

export interface Stored {
  offset: number;
  signature: string;
  /** May be changed in place: its CRC is worked out when the log is written. */
  body: Buffer;
}

export interface Entry {
  item: BuiltItem;
  deleted: boolean;
  pinned: number;
}

const FIRST_RECORD = 52 + 8 + 356;

/** One log and its data file, in memory. */
export class BuiltItem {
  readonly records: Stored[] = [];
  readonly versions = new Map<number, Stored>();
  /** The content of every version, for pins and branches. */
  readonly contents = new Map<number, Buffer>();
  readonly parents = new Map<BuiltItem, Stored>();
  readonly branches = new Map<BuiltItem, Stored>();
  entries: Entry[] = [];
  parent: BuiltItem | undefined;
  origin: BuiltItem | undefined;
  content: Buffer = Buffer.alloc(0);
  first = 1;
  newest = 0;
  letter: "a" | "b" = "a";
  binary = false;
  newestOnly = false;
  checkedOut = false;
  modified = 0;
  junk: Buffer = Buffer.alloc(0);
  end = FIRST_RECORD;

  constructor(
    readonly kind: Kind,
    readonly physical: string,
    public name: string,
  ) {}

  get path(): string {
    if (!this.parent) return "$/";
    return `${this.parent.parent ? this.parent.path : "$"}/${this.name}`;
  }

  append(signature: string, body: Buffer): Stored {
    const stored = { offset: this.end, signature, body };
    this.records.push(stored);
    this.end += 8 + body.length;
    return stored;
  }

  last(signature: string): number {
    return this.records.findLast((stored) => stored.signature === signature)?.offset ?? 0;
  }

  link(signature: "PF" | "BF", other: BuiltItem): void {
    const stored = this.append(signature, Buffer.concat([u32(this.last(signature)), other.physicalField(12)]));
    (signature === "PF" ? this.parents : this.branches).set(other, stored);
  }

  unlink(signature: "PF" | "BF", other: BuiltItem): void {
    const links = signature === "PF" ? this.parents : this.branches;
    links.get(other)?.body.fill(0, 4);
    links.delete(other);
  }

  physicalField(size = 10): Buffer {
    return fixed(this.physical.toUpperCase(), size);
  }

  flipLetter(): void {
    this.letter = this.letter === "a" ? "b" : "a";
  }

  private fileHeader(): Buffer[] {
    const flags =
      (this.binary ? 2 : 0) |
      (this.newestOnly ? 4 : 0) |
      (this.parents.size > 1 ? 0x20 : 0) |
      (this.checkedOut ? 0x40 : 0);
    return [
      u16(flags),
      this.origin?.physicalField() ?? Buffer.alloc(10),
      u32(this.last("BF"), this.last("PF")),
      u16(this.branches.size, this.parents.size),
      u32(this.last("CF"), 0, checksum(this.content), 0, 0, this.modified, this.modified, this.modified),
    ];
  }

  private projectHeader(names: Names): Buffer[] {
    const subprojects = this.entries.filter(({ item }) => item.kind === "project").length;
    const parent = this.parent?.physicalField(12) ?? Buffer.alloc(12);
    return [names.text(this.parent?.path ?? "", 260), parent, u16(this.entries.length, subprojects)];
  }

  logBytes(names: Names): Buffer {
    const type = this.kind === "project" ? 1 : 2;
    const header = padded(
      356,
      u16(type, this.newest),
      names.field(this.name, this.kind),
      u16(this.first),
      Buffer.from(`.${this.letter.toUpperCase()}`),
      u32(this.versions.get(this.first)?.offset ?? 0, this.last("EL"), this.end, 0, 0, 0, 0, 0),
      ...(this.kind === "project" ? this.projectHeader(names) : this.fileHeader()),
    );
    const preamble = padded(52, padded(32, Buffer.from("SourceSafe@Microsoft")), u16(type, 6));
    const records = this.records.map(({ signature, body }) => record(signature, body));
    return Buffer.concat([preamble, record("DH", header), ...records, this.junk]);
  }

  dataBytes(names: Names): Buffer {
    if (this.kind === "file") return this.content;
    return Buffer.concat(
      this.entries.map(({ item, deleted, pinned }) => {
        const flags = (deleted ? 1 : 0) | (item.binary ? 2 : 0) | (item.parents.size > 1 ? 8 : 0);
        const type = u16(item.kind === "project" ? 1 : 2, flags);
        return record(
          "JP",
          Buffer.concat([type, names.field(item.name, item.kind), u16(pinned), item.physicalField()]),
        );
      }),
    );
  }
}
