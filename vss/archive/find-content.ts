import type { Task } from "../base/task.js";
import type { Source } from "../disk/byte-source.js";
import { type ArchiveFile, readArchive } from "./format/read-archive.js";

/**
 * For repairs: reads the archive once, and hands over each wanted content that it holds, once, proved against its
 * SHA-256. The source is readable until `found` resolves, and is not to be closed. If the archive is damaged further on,
 * this throws BAD_ARCHIVE, and what it handed over before is still good.
 */
export async function findInArchive(
  file: ArchiveFile,
  wanted: ReadonlySet<string>,
  task: Task,
  found: (sha256: string, content: Source) => Promise<void> | void,
): Promise<void> {
  const missing = new Set(wanted);
  await readArchive(file, task, (catalog, reader) =>
    reader.content(catalog, (_item, held) => {
      const isWanted = (): boolean => held.some(({ sha256 }) => missing.has(sha256));
      if (!isWanted()) return undefined;
      return async (versions) => {
        for await (const { event, content } of versions()) {
          if (missing.delete(event.sha256)) await found(event.sha256, content);
          if (!isWanted()) return;
        }
      };
    }),
  );
}
