import { createCipheriv } from "node:crypto";
import fs from "node:fs";
import { type Database, history, initDatabase, listDirectory, openDatabase, readFile } from "../../vss/index.js";
import { requireItem } from "../../vss/repository/model/items.js";
import { isDestroyed } from "../../vss/repository/model/parent-projects.js";
import type { ProjectPath } from "../../vss/repository/model/paths.js";
import { indexOf, type Physical, physicalAt } from "../../vss/store/format/physical.js";
import { type Sandbox, sha, writeFiles } from "../support/sandbox.js";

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
export function discardDestroyed(db: Database, only: (item: Physical) => boolean = () => true) {
  return db.write({}, ({ tx, snapshot }) => {
    const gone = snapshot.discarded();
    const all = Array.from({ length: indexOf(snapshot.head.commit.lastPhysical) + 1 }, (_, at) => physicalAt(at));
    tx.discard(all.filter((item) => only(item) && !gone.has(item) && isDestroyed(snapshot, item)));
    return {};
  });
}

/** A second, empty database in the sandbox. */
export async function otherDatabase(box: Sandbox, name = "other") {
  await initDatabase(box.path(name), { user: "ann" });
  return openDatabase(box.path(name), { user: "ann", cwd: box.root });
}

/** What must be the same wherever a project is restored: its tree, and each file's pin, history and every version. */
export async function portrait(db: Database, project: string) {
  const items = await listDirectory(db, project, { recursive: true });
  const seen: Record<string, unknown> = {};
  for (const { path, kind, pinned, sha256 } of items) {
    const entries = kind === "file" ? (await history(db, path)).filter(({ label }) => !label) : [];
    const versions = [];
    for (const { version, action, user, time, comment } of entries) {
      versions.push({ version, action, user, time, comment, content: sha(await readFile(db, path, { at: version })) });
    }
    seen[path.slice(project.length)] = { kind, pinned, sha256, versions };
  }
  return seen;
}

export async function treeAt(db: Database, project: string, at: string | number) {
  const items = await listDirectory(db, project, { recursive: true, at });
  return items.map(({ path, kind, sha256 }) => [path.slice(project.length), kind, sha256]);
}

export function sizeOfData(box: Sandbox) {
  const folder = box.path("db/data");
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names.reduce((sum, name) => sum + fs.statSync(`${folder}/${name}`).size, 0);
}

/** An archive's size depends on the times and names in it. */
export const tidy = (transcript: string) => transcript.replace(/\((\d+ bytes|[\d.]+ KiB)\)/g, "(SIZE)");
