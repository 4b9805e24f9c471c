// Files that are the ends of a stream between processes, which a FileSystem's positioned reads and writes cannot serve.
import fs from "node:fs";
import type { Readable } from "node:stream";
import { NodeFileHandle } from "./node-file-handle.js";

/** For a child process to add its output to. Only this account can read a new one. */
export function openChildLog(path: string): { descriptor: number; close(): void } {
  return new NodeFileHandle(fs.openSync(path, "a", 0o600), path);
}

/** For input of any length that a user names, and that may be a pipe. */
export function openInputStream(path: string): Readable {
  return fs.createReadStream(path);
}

/** For output to a file that a user names, and that may be a pipe or a device. */
export function appendToNamedFile(path: string, data: string | Uint8Array): void {
  fs.appendFileSync(path, data);
}
