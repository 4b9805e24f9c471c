import { createCipheriv } from "node:crypto";
import fs from "node:fs";
import type { Database } from "../../vss/index.js";
import { isDestroyed } from "../../vss/repository/ancestry.js";
import { requireItem } from "../../vss/repository/items.js";
import type { ProjectPath } from "../../vss/repository/paths.js";
import { indexOf, physicalAt } from "../../vss/store/physical.js";
import { type Sandbox, writeFiles } from "../support/sandbox.js";

/** The same incompressible bytes for the same seed. */
export const bytesOf = (seed: number, size: number) =>
  createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));

/** Writes files in a working folder and checks them in as one change. */
export async function edit(box: Sandbox, files: Record<string, string | Uint8Array>, cwd = "app") {
  writeFiles(box.path(cwd), files);
  await box.ok("checkin --all -m edited", { cwd });
}

export async function physicalOf(box: Sandbox, path: ProjectPath) {
  return (await box.open()).read({}, ({ view }) => requireItem(view, path).physical);
}

/** Flips one byte, at that fraction of the file. */
export function damage(path: string, where: number) {
  const bytes = fs.readFileSync(path);
  const at = Math.floor(bytes.length * where);
  bytes.writeUInt8(bytes.readUInt8(at) ^ 0x55, at);
  fs.writeFileSync(path, bytes);
}

/** Removes the logs of destroyed and archived items, as `analyze --delete-unused` may. */
export function discardDestroyed(db: Database) {
  return db.write({}, ({ tx, snapshot }) => {
    const gone = snapshot.discarded();
    const all = Array.from({ length: indexOf(snapshot.head.commit.lastPhysical) + 1 }, (_, at) => physicalAt(at));
    tx.discard(all.filter((item) => !gone.has(item) && isDestroyed(snapshot, item)));
    return {};
  });
}
