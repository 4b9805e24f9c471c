// Turns a point's address into a PointSource, for a folder or for a web server.
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { invalidArgument, messageOf } from "../../../base/errors.js";
import type { ExtendedScheduler } from "../../../disk/scheduler/extended-scheduler.js";
import { folderSource } from "./folder-source.js";
import type { PointSource } from "./point-source.js";

function folderAt(url: string): string {
  try {
    return resolve(fileURLToPath(url));
  } catch (error) {
    throw invalidArgument(`A point's address is not valid: ${messageOf(error)}.`, "Give the folder by its path.");
  }
}

/** `io` learns how many downloads should run side by side. */
export async function sourceFor(
  written: string,
  cwd: string,
  network: { timeoutMs: number; signal?: AbortSignal },
  io: ExtendedScheduler,
): Promise<PointSource> {
  if (/^file:\/\//i.test(written)) return folderSource(folderAt(written), io);
  if (!/^[a-z][a-z0-9+.-]+:\/\//i.test(written)) return folderSource(resolve(cwd, written), io);
  io.expectWaits();
  return (await import("./web-source.js")).webSource(written, network);
}
