import { explain, messageOf } from "../../../base/errors.js";
import type { FileHandle } from "../../../disk/file-system.js";
import { nodeFileSystem } from "../../../disk/node/node-file-system.js";
import { withoutRetries } from "../../../disk/scheduler/retries.js";

/** Most logs are a few kilobytes, and one read is quickest. A log of many big deltas is read piece by piece. */
const READ_WHOLE_UP_TO = 4 * 1024 * 1024;
const LARGEST_READ = 1024 * 1024 * 1024;

export interface ByteFile {
  size: number;
  /** Shorter than asked for where the file ends, so a length that lies allocates nothing. */
  read(offset: number, length: number): Buffer;
  close(): void;
}

function readRange(handle: FileHandle, offset: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const got = handle.read(bytes.subarray(filled, filled + LARGEST_READ), offset + filled);
    if (got === 0) break;
    filled += got;
  }
  return bytes.subarray(0, filled);
}

/** The reader's one way to open a file under data/, and it opens for reading only. */
export function openByteFile(path: string): ByteFile {
  // Thousands of files may be denied, and each is only reported.
  const handle = withoutRetries(nodeFileSystem).open(path, "read");
  let staysOpen = false;
  try {
    const size = handle.size();
    if (size <= READ_WHOLE_UP_TO) {
      const bytes = readRange(handle, 0, size);
      return { size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length), close() {} };
    }
    staysOpen = true;
    return {
      size,
      read: (offset, length) => readRange(handle, offset, Math.max(0, Math.min(length, size - offset))),
      close: () => handle.close(),
    };
  } finally {
    if (!staysOpen) handle.close();
  }
}

export function withByteFile<T>(path: string, use: (file: ByteFile) => T): T {
  const file = openByteFile(path);
  try {
    return use(file);
  } finally {
    file.close();
  }
}

/** A bad sector or a denied file costs that file, not the whole reading. */
export function unlessUnreadable<T>(read: () => T, onFailure: (why: string) => void): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    onFailure(messageOf(explain(error)));
    return undefined;
  }
}
