import iconv from "iconv-lite";
import { fixed, padded, record, u16, u32 } from "./bytes.js";

export type Kind = "project" | "file";

/** Encodes text in the database's code page, and keeps names.dat. */
export class Names {
  private readonly records: Buffer[] = [];
  private readonly offsets = new Map<string, number>();
  private end = 88;

  constructor(private readonly encoding: string) {}

  encode(text: string): Buffer {
    return Buffer.byteLength(text) === text.length ? Buffer.from(text) : iconv.encode(text, this.encoding);
  }

  text(text: string, size: number): Buffer {
    return fixed(this.encode(text).toString("latin1"), size);
  }

  /** The 40-byte name. */
  field(name: string, kind: Kind): Buffer {
    const pointer = this.encode(name).length > 33 ? this.longName(name, kind) : 0;
    return Buffer.concat([u16(kind === "project" ? 1 : 0), this.text(name, 34), u32(pointer)]);
  }

  private longName(name: string, kind: Kind): number {
    const known = this.offsets.get(`${kind}/${name}`);
    if (known !== undefined) return known;
    const dos = Buffer.from("LONGNA~1\0");
    const table = u16(2, 0, 1, 0, kind === "project" ? 10 : 2, dos.length);
    const added = record("SN", Buffer.concat([table, dos, this.encode(`${name}\0`)]));
    this.offsets.set(`${kind}/${name}`, this.end);
    this.records.push(added);
    this.end += added.length;
    return this.end - added.length;
  }

  toBytes(): Buffer {
    return Buffer.concat([record("HN", padded(80, Buffer.alloc(16), u32(this.end))), ...this.records]);
  }
}
