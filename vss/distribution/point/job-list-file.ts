// Reads and replaces a point's jobs.json.

import { join } from "node:path";
import { unlessMissing, VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { ExternalFolder } from "../../disk/extended-file-system.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import type { SignedJobList } from "../format/job-list.js";
import { JOB_LIST, MAX_JOB_LIST_BYTES, openJobList } from "../format/job-list.js";
import { ensureInbox, noteKey, onPoint } from "./point-folder.js";
import { readOnPoint } from "./uncached-read.js";

/** The list that a point has now, unless it is damaged or signed with a key that is not among `trust`. */
export function jobListOn(point: ExternalFolder, trust?: readonly string[]): SignedJobList | undefined {
  try {
    const bytes = unlessMissing(() => readOnPoint(point, [JOB_LIST], MAX_JOB_LIST_BYTES));
    return bytes && openJobList(JOB_LIST, bytes.toString(), trust);
  } catch (error) {
    if (error instanceof VssError) return undefined;
    throw error;
  }
}

export function refuseOtherDatabase(point: ExternalFolder, database: string): void {
  if ((jobListOn(point)?.list.database ?? database) === database) return;
  throw new VssError("POINT_TAKEN", `The point ${point.path} has the job list of another database.`, {
    item: point.path,
    hint: `Use another folder, or remove ${JOB_LIST} there to take the point over.`,
  });
}

/** Says whether that changed anything. */
export async function writeJobList(point: ExternalFolder, { text, key }: SignedJobList, task: Task): Promise<boolean> {
  const isNew = jobListOn(point)?.text !== text;
  if (isNew) {
    await noteKey(point, key, task);
    await replaceFile(onPoint(point), join(point.path, JOB_LIST), Buffer.from(text));
  }
  ensureInbox(point);
  return isNew;
}
