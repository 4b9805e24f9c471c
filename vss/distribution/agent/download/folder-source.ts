// A point in a folder, on a disk or share.
import { join } from "node:path";
import { bestEffort, usingAsync } from "../../../base/cleanup.js";
import { uniqueName } from "../../../base/unique-name.js";
import { statExisting } from "../../../disk/extended-operations.js";
import { moveOver } from "../../../disk/network/replace-file.js";
import type { ExtendedScheduler } from "../../../disk/scheduler/extended-scheduler.js";
import { withoutRetries } from "../../../disk/scheduler/retries.js";
import { ensureInbox, onPoint, requireReachable } from "../../point/point-folder.js";
import { blocksOfPlain } from "../../point/untrusted-files.js";
import type { PointSource } from "./point-source.js";

export function folderSource(path: string, io: ExtendedScheduler): PointSource {
  const { fs } = io;
  const folder = { fs, path };
  async function* blocksOf(names: readonly string[], from: number): AsyncGenerator<Buffer> {
    try {
      yield* blocksOfPlain(io, join(path, ...names), from);
    } catch (error) {
      // Only now, since on a share each look at the point may be a round trip.
      requireReachable(folder);
      throw error;
    }
  }
  return {
    address: path,
    folder,
    open: async (names, from) => ({ start: from, blocks: blocksOf(names, from) }),
    async putInInbox(name, bytes) {
      const inbox = ensureInbox(folder);
      const temporary = join(inbox, `${uniqueName()}.tmp`);
      try {
        await usingAsync(onPoint(folder).open(temporary, "create"), (file) => {
          file.write(bytes, 0);
          // Admins must be able to read it whatever its group, and strangers not to change it. The inbox hides its name.
          bestEffort(() => fs.chmod(temporary, 0o644 | (statExisting(fs, inbox).mode & 0o020)));
          return file.flush();
        });
        moveOver(fs, temporary, join(inbox, name));
      } catch (error) {
        bestEffort(() => withoutRetries(fs).remove(temporary));
        throw error;
      }
    },
  };
}
