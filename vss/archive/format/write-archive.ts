import { usingAsync } from "../../base/cleanup.js";
import { DamageError, limitExceeded } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { blocksOf, bufferSource, type Source } from "../../disk/byte-source.js";
import type { FileHandle } from "../../disk/file-system.js";
import { scratchFile } from "../../disk/node/scratch-file.js";
import { Spool } from "../../disk/spool.js";
import { WindowEncoder } from "../../store/format/delta/encode.js";
import { Matcher } from "../../store/format/delta/matcher.js";
import { hashOf } from "../../store/format/digest.js";
import { encodeRecord } from "../../store/format/record.js";
import type { VersionContent } from "../../store/read/walk-versions.js";
import {
  type ArchivedItem,
  type Catalog,
  contentEntry,
  HEADER_ENTRY,
  type Header,
  HISTORY_ENTRY,
  heldVersions,
  MAX_HISTORY_BYTES,
  SUMS_ENTRY,
  sumLine,
} from "./catalog.js";
import { TarWriter } from "./tar-writer.js";

export interface ArchiveWrite {
  catalog: Catalog;
  /** The items in order, a run at a time. `contentOf` is asked only about those of the latest run. */
  batches(items: readonly ArchivedItem[]): AsyncIterable<ArchivedItem[]>;
  /** The file's held versions, newest first. */
  contentOf(file: ArchivedItem): AsyncIterable<VersionContent>;
  scratch: string | undefined;
  task: Task;
}

/** tar wants an entry's size before its bytes, so those that are made on the way wait in a spool. */
function spooled<T>(scratch: string | undefined, use: (spool: Spool) => Promise<T>): Promise<T> {
  return usingAsync(new Spool(() => scratchFile(scratch)), use);
}

async function spoolDelta(spool: Spool, { version, content }: VersionContent, base: Source, task: Task): Promise<void> {
  const matcher = await Matcher.over(base, task);
  const encoder = new WindowEncoder(version, matcher, "quick", (window) =>
    spool.append(encodeRecord("window", window)),
  );
  let position = 0;
  for (const block of blocksOf(content)) {
    await encoder.add(block, position);
    position += block.length;
    await task.passOver(block.length);
  }
  await encoder.finish();
}

async function addVersions(
  { contentOf, scratch, task }: ArchiveWrite,
  item: ArchivedItem,
  add: (name: string, content: Source) => Promise<void>,
): Promise<void> {
  let left = heldVersions(item).length;
  let newer: Source | undefined;
  for await (const one of left > 0 ? contentOf(item) : []) {
    const [name, base] = [contentEntry(item.item, one.version, !newer), newer];
    if (!base) await add(name, one.content);
    else {
      await spooled(scratch, async (spool) => {
        await spoolDelta(spool, one, base, task);
        await add(name, spool.source());
      });
    }
    newer = one.content;
    left--;
  }
  if (left !== 0) {
    throw new DamageError(`The log ${item.item} does not hold the versions that its history names.`, {
      hint: "If someone has just archived or destroyed it, run the command again. Otherwise run `vss analyze`.",
    });
  }
}

/** Returns the size of the file. */
export async function writeArchive(file: FileHandle, write: ArchiveWrite): Promise<number> {
  const { catalog, scratch, task } = write;
  const tar = new TarWriter(file, new Date(catalog.header.time), task);
  const sums: string[] = [];
  const add = async (name: string, content: Source): Promise<void> => {
    sums.push(sumLine(name, await tar.add(name, content)));
  };

  await spooled(scratch, async (spool) => {
    for (const { events, ...line } of catalog.items.values()) {
      for (const value of [line, ...events]) spool.append(Buffer.from(`${JSON.stringify(value)}\n`));
    }
    if (spool.size > MAX_HISTORY_BYTES)
      throw limitExceeded("The history in one archive", "1 GiB, not counting content");
    const history = { size: spool.size, sha256: await hashOf(spool.source(), task) };
    const header: Header = { ...catalog.header, history };
    await add(HEADER_ENTRY, bufferSource(Buffer.from(`${JSON.stringify(header)}\n`)));
    await add(HISTORY_ENTRY, spool.source());
  });

  task.begin("Archiving", catalog.items.size);
  for await (const batch of write.batches([...catalog.items.values()])) {
    for (const item of batch) {
      await addVersions(write, item, add);
      await task.step();
    }
  }
  await tar.add(SUMS_ENTRY, bufferSource(Buffer.from(sums.join(""))));
  return tar.finish();
}
