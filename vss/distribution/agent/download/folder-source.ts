// A point in a folder, on a disk or share.
import fs from "node:fs";

import { join } from "node:path";
import { bestEffort, usingAsync } from "../../../base/cleanup.js";
import { uniqueName } from "../../../base/unique-name.js";
import { moveOver } from "../../../disk/network/replace-file.js";
import { nodeFileSystem } from "../../../disk/node/node-file-system.js";
import type { Scheduler } from "../../../disk/scheduler/scheduler.js";
import { ensureInbox, onPoint, requireReachable } from "../../point/point-folder.js";
import { blocksOfPlain } from "../../point/untrusted-files.js";
import type { PointSource } from "./point-source.js";

export function folderSource(folder: string, io: Scheduler): PointSource {
  async function* blocksOf(names: readonly string[], from: number): AsyncGenerator<Buffer> {
    try {
      yield* blocksOfPlain(io, join(folder, ...names), from);
    } catch (error) {
      // Only now, since on a share each look at the point may be a round trip.
      requireReachable(folder);
      throw error;
    }
  }
  return {
    address: folder,
    folder,
    open: async (names, from) => ({ start: from, blocks: blocksOf(names, from) }),
    async putInInbox(name, bytes) {
      const inbox = ensureInbox(folder);
      const temporary = join(inbox, `${uniqueName()}.tmp`);
      try {
        await usingAsync(onPoint(folder).open(temporary, "create"), (file) => {
          file.write(bytes, 0);
          // Admins must be able to read it whatever its group, and strangers not to change it. The inbox hides its name.
          bestEffort(() => fs.chmodSync(temporary, 0o644 | (fs.statSync(inbox).mode & 0o020)));
          return file.flush();
        });
        moveOver(nodeFileSystem, temporary, join(inbox, name));
      } catch (error) {
        bestEffort(() => fs.unlinkSync(temporary));
        throw error;
      }
    },
  };
}
