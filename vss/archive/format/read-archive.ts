// Reads an archive once, from front to back, in bounded memory.
import { createHash } from "node:crypto";
import { using, usingAsync } from "../../base/cleanup.js";
import { DamageError, VssError } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import type { Task } from "../../base/task.js";
import { bufferSource, fileSource, joinedSource, type Source } from "../../disk/byte-source.js";
import type { FileSystem } from "../../disk/file-system.js";
import { scratchFile } from "../../disk/node/scratch-file.js";
import { type Range, Spool } from "../../disk/spool.js";
import { blockCrc, digestOf } from "../../store/format/digest.js";
import { isEvent } from "../../store/format/events.js";
import { type PlacedPiece, packedVersion } from "../../store/format/log-reader.js";
import type { Physical } from "../../store/format/physical.js";
import { MAX_BODY } from "../../store/format/record.js";
import { DeltaChain } from "../../store/read/delta-chain.js";
import type { VersionEvent } from "../../store/read/read-version.js";
import type { VersionContent } from "../../store/read/walk-versions.js";
import {
  ARCHIVE_FORMAT,
  type ArchivedItem,
  type Catalog,
  contentEntry,
  HEADER_ENTRY,
  type Header,
  HISTORY_ENTRY,
  heldVersions,
  isAnyHeader,
  isHeader,
  isItemLine,
  MAX_HEADER_BYTES,
  MAX_HISTORY_BYTES,
  SUMS_ENTRY,
  sumLine,
} from "./catalog.js";
import { problemIn } from "./check-catalog.js";
import { badArchive, notAnArchive } from "./errors.js";
import { firstEntryOf, isGzipped, TarReader } from "./tar-reader.js";

/** An archive's file, and where large versions may wait while they are read. */
export interface ArchiveFile {
  fs: FileSystem;
  path: string;
  scratch?: string;
}

export type ProvedVersion = VersionContent & { event: VersionEvent };

/** A file's held versions, newest first, each proved. It can be walked any number of times. */
export type Versions = () => AsyncGenerator<ProvedVersion>;

/** A cheap test, which reads the first 2 KiB. It says nothing about the rest. */
export function isArchive(fs: FileSystem, path: string): boolean {
  return fs.stat(path)?.isFolder === false && using(fileSource(fs, path), firstEntryOf) === HEADER_ENTRY;
}

/** No delta is much larger than the version that it gives. */
const deltaLimit = (size: number): number => 2 * size + 1024;

export class ArchiveReader {
  private readonly sums = createHash("sha256");
  private sumsSize = 0;

  constructor(
    private readonly tar: TarReader,
    private readonly file: ArchiveFile,
    private readonly task: Task,
  ) {}

  private bad(problem: string, cause?: unknown): VssError {
    return badArchive(this.file.path, problem, cause);
  }

  private async entry(name: string, limit: number, sink: (block: Buffer) => void): Promise<string> {
    const sha256 = await this.tar.entry(name, limit, sink);
    this.sums.update(sumLine(name, sha256));
    this.sumsSize += sumLine(name, sha256).length;
    return sha256;
  }

  private async header(): Promise<Header> {
    const blocks: Buffer[] = [];
    await this.entry(HEADER_ENTRY, MAX_HEADER_BYTES, (block) => blocks.push(block));
    const json = Buffer.concat(blocks).toString();
    const header = parseJson(json, isHeader);
    if (header) return header;
    const format = parseJson(json, isAnyHeader)?.format ?? 0;
    if (format <= ARCHIVE_FORMAT) throw this.bad(`${HEADER_ENTRY} is not what it should be`);
    const message = `The archive ${this.file.path} has format ${format}, and this vss reads up to ${ARCHIVE_FORMAT}.`;
    throw new VssError("NEWER_FORMAT", message, { hint: "Install a newer vss.", data: { format } });
  }

  /** Must be read first. */
  async catalog(): Promise<Catalog> {
    const { history, ...header } = await this.header();
    const items = new Map<Physical, ArchivedItem>();
    let item: ArchivedItem | undefined;
    let lines = 0;
    const take = (json: string): void => {
      const event = item && parseJson(json, isEvent);
      const line = event ? undefined : parseJson(json, isItemLine);
      lines++;
      if (event) item?.events.push(event);
      else if (!line || items.has(line.item)) throw this.bad(`line ${lines} of ${HISTORY_ENTRY} makes no sense`);
      else {
        item = { ...line, events: [] };
        items.set(line.item, item);
      }
    };
    let rest: Buffer = Buffer.alloc(0);
    const sha256 = await this.entry(HISTORY_ENTRY, Math.min(history.size, MAX_HISTORY_BYTES), (block) => {
      rest = Buffer.concat([rest, block]);
      for (let end = rest.indexOf(10); end >= 0; end = rest.indexOf(10)) {
        take(rest.toString("utf8", 0, end));
        rest = rest.subarray(end + 1);
      }
      if (rest.length > MAX_BODY) throw this.bad(`line ${lines + 1} of ${HISTORY_ENTRY} has no end`);
    });
    if (sha256 !== history.sha256 || rest.length > 0) throw this.bad(`${HISTORY_ENTRY} does not match its SHA-256`);
    const problem = problemIn({ header, items });
    if (problem) throw this.bad(problem);
    return { header, items };
  }

  private mismatch(file: Physical, { version }: VersionEvent, cause?: unknown): VssError {
    return this.bad(`version ${version} of ${file} does not match its SHA-256`, cause);
  }

  /** Reads a file's entries, into `spool` if there is one. The whole version is proved on the way. */
  private async gather(file: Physical, held: readonly VersionEvent[], spool: Spool | undefined): Promise<Range[]> {
    const ranges: Range[] = [];
    for (const event of held) {
      const isWhole = ranges.length === 0;
      const range = { from: spool?.size ?? 0, length: 0 };
      let crcs = "";
      const limit = isWhole ? event.size : deltaLimit(event.size);
      const sha256 = await this.entry(contentEntry(file, event.version, isWhole), limit, (block) => {
        if (isWhole) crcs += blockCrc(block);
        range.length += block.length;
        spool?.append(block);
      });
      if (isWhole && (sha256 !== event.sha256 || crcs !== event.crcs || range.length !== event.size)) {
        throw this.mismatch(file, event);
      }
      ranges.push(range);
    }
    return ranges;
  }

  private async stepBack(chain: DeltaChain, packed: Source, file: Physical, event: VersionEvent): Promise<Source> {
    const { version, size } = event;
    const piece: PlacedPiece = { type: "piece", version, size, base: 0, change: 0, start: 0, span: packed.size };
    try {
      await chain.apply(packedVersion(packed, file, piece), false);
      const content = await chain.settled();
      const { sha256, crcs } = await digestOf(content, this.task);
      if (sha256 === event.sha256 && crcs === event.crcs) return content;
    } catch (error) {
      throw error instanceof DamageError ? this.mismatch(file, event, error) : error;
    }
    throw this.mismatch(file, event);
  }

  private async *replay(
    file: Physical,
    held: readonly VersionEvent[],
    entries: readonly Source[],
  ): AsyncGenerator<ProvedVersion> {
    const chain = new DeltaChain(this.task, this.file.scratch);
    try {
      for (const [at, event] of held.entries()) {
        const entry = entries[at];
        if (!entry) return;
        const content = at === 0 ? chain.start(entry) : await this.stepBack(chain, entry, file, event);
        yield { version: event.version, event, content };
        chain.release();
      }
    } finally {
      chain.close();
    }
  }

  /**
   * Reads the rest of the archive. `userOf` gives what is to be done with a file's versions, or nothing: then only the
   * checksums of its entries are checked. A damaged archive may be found out only at its end.
   */
  async content(
    { items }: Catalog,
    userOf: (file: ArchivedItem, held: readonly VersionEvent[]) => ((versions: Versions) => Promise<void>) | undefined,
  ): Promise<void> {
    this.task.begin("Reading the archive", items.size);
    for (const item of items.values()) {
      const held = heldVersions(item);
      const use = held.length > 0 ? userOf(item, held) : undefined;
      await usingAsync(new Spool(() => scratchFile(this.file.scratch)), async (spool) => {
        const ranges = await this.gather(item.item, held, use && spool);
        if (!use) return;
        const source = spool.source();
        const entries = ranges.map((range) => sliceOf(source, range));
        await use(() => this.replay(item.item, held, entries));
      });
      await this.task.step();
    }
    const sha256 = await this.tar.entry(SUMS_ENTRY, this.sumsSize, () => {});
    if (sha256 !== this.sums.digest("hex")) throw this.bad(`its entries do not match ${SUMS_ENTRY}`);
    await this.tar.end();
  }

  /** Reads the rest of the archive, and proves every version in it. */
  verify(catalog: Catalog): Promise<void> {
    const walk = async (versions: Versions): Promise<void> => {
      for await (const _ of versions()) await this.task.step(0);
    };
    return this.content(catalog, (_file, held) => (held.length > 1 ? walk : undefined));
  }
}

function sliceOf(source: Source, { from, length }: Range): Source {
  if (source.bytes) return bufferSource(source.bytes.subarray(from, from + length));
  return joinedSource([{ source, from, length }]);
}

export function readArchive<T>(
  file: ArchiveFile,
  task: Task,
  use: (catalog: Catalog, reader: ArchiveReader) => Promise<T>,
): Promise<T> {
  if (file.fs.stat(file.path)?.isFolder) throw notAnArchive(file.path);
  return usingAsync(fileSource(file.fs, file.path), async (source) => {
    const first = firstEntryOf(source);
    // What starts as gzip and breaks off within the first name is more likely a damaged archive than none.
    const isBroken = isGzipped(source) && HEADER_ENTRY.startsWith(first ?? "");
    if (source.size === 0) throw badArchive(file.path, "it is empty");
    if (first !== HEADER_ENTRY && !isBroken) throw notAnArchive(file.path);
    return usingAsync(new TarReader(source, file.path, task), async (tar) => {
      const reader = new ArchiveReader(tar, file, task);
      return use(await reader.catalog(), reader);
    });
  });
}
