// Files that a user names on the command line. One may be a pipe or a device, which has no positions to read or write at.
import { appendFileSync, readFileSync } from "node:fs";

export function readNamedFile(path: string): Buffer {
  return readFileSync(path);
}

export function appendToNamedFile(path: string, data: string | Uint8Array): void {
  appendFileSync(path, data);
}
