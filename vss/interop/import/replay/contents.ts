// Stores the files' content, one file at a time, and reads it all back afterwards.

import { explain, messageOf, VssError } from "../../../base/errors.js";
import type { Task } from "../../../base/task.js";
import { bufferSource } from "../../../disk/byte-source.js";
import type { Disk } from "../../../disk/disk.js";
import type { EventBody } from "../../../store/format/events.js";
import { storedVersions } from "../../../store/format/facts.js";
import type { Physical } from "../../../store/format/physical.js";
import { Snapshot } from "../../../store/read/snapshot.js";
import { type VersionContent, walkVersions } from "../../../store/read/walk-versions.js";
import type { FileItem, SourceSafeDatabase } from "../../sourcesafe/index.js";
import type { FoundVersion } from "../plan/survey.js";
import { type ImportTransaction, importedPath } from "./import-transaction.js";

export interface StoredFile {
  physical: Physical;
  path: string;
  /** How many versions have their content in the database. */
  versions: number;
}

const REASONS = { damaged: "lost", archived: "archived", "not-kept": "destroyed" } as const;

function absencesIn(versions: readonly FoundVersion[]): Array<EventBody<"absent">> {
  const gaps: Array<EventBody<"absent">> = [];
  for (const { version, content } of versions) {
    if (typeof content === "object") continue;
    const [last, reason] = [gaps.at(-1), REASONS[content]];
    const archive = reason === "archived" ? "that SourceSafe made" : undefined;
    if (last?.reason === reason && last.to === version - 1) last.to = version;
    else gaps.push({ type: "absent", from: version, to: version, reason, archive });
  }
  return gaps;
}

function* contentsOf(
  source: SourceSafeDatabase,
  file: FileItem,
  wanted: Map<number, string>,
): Generator<VersionContent> {
  for (const step of source.readVersions(file)) {
    if (step.kind === "content" && wanted.has(step.version))
      yield { version: step.version, content: bufferSource(step.bytes) };
  }
}

async function storeFile(
  importTx: ImportTransaction,
  file: FileItem,
  physical: Physical,
  path: string,
): Promise<number> {
  const { tx, plan } = importTx;
  for (const gap of absencesIn(plan.survey.versions.get(file.physical) ?? [])) importTx.record(physical, gap);
  if (file.binary) importTx.record(physical, { type: "filetype", binary: true });
  const present = storedVersions(tx.events(physical), tx.facts(physical));
  const wanted = new Map(present.map(({ version, sha256 }) => [version, sha256]));
  const stored = await tx.rewrite(physical, contentsOf(plan.survey.source, file, wanted));
  if (!tx.isDryRun && [...wanted].some(([version, sha256]) => stored.get(version)?.sha256 !== sha256)) {
    throw new VssError("SOURCE_CHANGED", `${path} changed in the source while it was being imported.`, {
      item: path,
      hint: "Nothing was imported. Lock everyone out of SourceSafe, or import a copy.",
    });
  }
  return wanted.size;
}

export async function storeContents(importTx: ImportTransaction, task: Task): Promise<StoredFile[]> {
  const { survey, tree } = importTx.plan;
  const stored: StoredFile[] = [];
  task.begin("Storing", survey.versions.size);
  for (const [name, physical] of importTx.physicals) {
    const file = survey.items.get(name);
    const { kind, destroyed, version } = importTx.tx.facts(physical);
    if (file?.kind !== "file" || kind !== "file") continue;
    if (destroyed) importTx.record(physical, { type: "absent", from: 1, to: version, reason: "destroyed" });
    else {
      const path = importedPath(importTx.top.path, tree.pathOf(name) ?? name);
      stored.push({ physical, path, versions: await storeFile(importTx, file, physical, path) });
    }
    await task.step();
  }
  return stored;
}

export interface ReadBack {
  versions: number;
  failures: Array<{ path: string; message: string }>;
}

/** Rebuilds every version from the disk. Each is proved against the SHA-256 that was taken from the source. */
export async function readBack(disk: Disk, files: readonly StoredFile[], task: Task): Promise<ReadBack> {
  const result: ReadBack = { versions: 0, failures: [] };
  let snapshot: Snapshot | undefined;
  task.begin("Reading back", files.length);
  for (const { physical, path, versions } of files) {
    try {
      snapshot ??= new Snapshot(disk);
      let read = 0;
      for await (const _ of walkVersions(snapshot, physical, task)) read++;
      result.versions += Math.min(read, versions);
      if (read < versions) result.failures.push({ path, message: `Only ${read} of ${versions} versions are there.` });
    } catch (error) {
      task.throwIfAborted();
      result.failures.push({ path, message: messageOf(explain(error)) });
    }
    await task.step();
  }
  return result;
}
