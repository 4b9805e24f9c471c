// What a command says when the disk or share fails under it.
import { codeOf, explain, unreachable, VssError } from "../../base/errors.js";
import type { Disk } from "../disk.js";
import { refresh } from "../file-operations.js";

/** A share that has gone can look like any of these. */
const SYMPTOMS = ["DAMAGED", "FILE_REPLACED", "IO_ERROR", "BUSY"];

function isReachable({ fs, path }: Disk): boolean {
  try {
    refresh(fs, path);
    return fs.list(path).length > 0;
  } catch {
    return false;
  }
}

/** Explains whatever `work` throws. A database that cannot be reached is not called damaged. */
export async function explainDiskErrors<T>(disk: Disk, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (thrown) {
    const error = explain(thrown);
    throw SYMPTOMS.includes(codeOf(error) ?? "") && !isReachable(disk) ? unreachable(disk.path, error) : error;
  }
}

/** For a write that has failed. Where the disk is the cause, the user cannot guess how far it got. */
export function throwAsUnchanged(error: unknown): never {
  const isOfDisk = error instanceof VssError && (error.code === "UNREACHABLE" || "system" in error.data);
  if (!isOfDisk || "outcome" in error.data) throw error;
  const data = { ...error.data, outcome: "unchanged" };
  throw new VssError(error.code, `${error.message} The change was not made.`, { ...error, data, cause: error.cause });
}
