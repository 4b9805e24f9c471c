import type { ByteFile } from "./byte-file.js";
import type { Report } from "./problems.js";
import { RECORD_HEAD, type RecordRead, type Records, readRecord, type Signature, scanRecords } from "./records.js";

const MAGIC = "SourceSafe@Microsoft";
const PREAMBLE = 52;

/** An open log. It remembers which offsets were followed, to tell damage that matters from damage that does not. */
export class Log {
  private readonly followed = new Set<number>();

  constructor(
    readonly records: Records,
    readonly header: Buffer,
    private readonly report: Report,
  ) {}

  read(offset: number, signature: Signature): RecordRead {
    this.markUsed(offset);
    return readRecord(this.records, offset, signature);
  }

  markUsed(offset: number): void {
    this.followed.add(offset);
  }

  /** Records that each point at the one before, newest first, as far as they can be trusted. */
  chain(last: number, signature: Signature, what: string, linkAt = 0): Buffer[] {
    const bodies: Buffer[] = [];
    const seen = new Set<number>();
    for (let offset = last; offset !== 0; ) {
      if (seen.has(offset)) {
        this.report("offset-loop", `The ${what} records loop back to offset ${offset}.`);
        break;
      }
      seen.add(offset);
      const { body, fault } = this.read(offset, signature);
      if (!body) {
        this.report("bad-record", `The ${what} record at offset ${offset} ${fault}.`);
        break;
      }
      bodies.push(body);
      offset = body.readUInt32LE(linkAt);
    }
    return bodies;
  }

  /** Goes through the file in order, which finds the version records that a broken chain no longer reaches. */
  scan(): { unreached: Buffer[]; damaged: number[] } {
    const unreached: Buffer[] = [];
    const damaged: number[] = [];
    const start = PREAMBLE + RECORD_HEAD + this.header.length;
    for (const found of scanRecords(this.records, start, ["EL", "MC", "FD", "PF", "BF", "CF"])) {
      if (!found.body) damaged.push(found.offset);
      else if (found.signature === "EL" && !this.followed.has(found.offset)) unreached.push(found.body);
    }
    return { unreached, damaged };
  }

  isUsed(offset: number): boolean {
    return this.followed.has(offset);
  }
}

export function hasLogMagic(start: Buffer): boolean {
  return start.toString("latin1", 0, MAGIC.length) === MAGIC;
}

function readHeader(file: ByteFile): RecordRead {
  const preamble = file.read(0, PREAMBLE);
  if (preamble.length < PREAMBLE || !hasLogMagic(preamble)) {
    return { fault: `is cut short or does not start with "${MAGIC}"` };
  }
  const format = preamble.readUInt16LE(34);
  if (format !== 6) return { fault: `is of format ${format}, and only format 6 can be read` };
  const header = readRecord({ file, end: file.size }, PREAMBLE, "DH");
  const type = header.body?.readUInt16LE(0);
  return type === undefined || type === 1 || type === 2 ? header : { fault: `has the unknown item type ${type}` };
}

export function openLog(file: ByteFile, report: Report): Log | undefined {
  const { body, fault } = readHeader(file);
  if (!body) {
    report("log-unreadable", `The log's header ${fault}.`);
    return undefined;
  }
  const end = body.readUInt32LE(56);
  if (end > file.size) report("log-truncated", `The log has ${file.size} of its ${end} bytes.`);
  return new Log({ file, end: Math.min(end, file.size) }, body, report);
}
