// Files and folders on a point, where others can write.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, limitExceeded, unlessMissing, VssError } from "../base/errors.js";
import { formatBytes } from "../base/text.js";
import { spellings } from "../store/caches.js";
import { readEnd } from "../store/file-end.js";
import { using } from "../store/files.js";
import { NodeFileHandle } from "../store/node-file-handle.js";
import { nodeFileSystem } from "../store/node-file-system.js";
import { isLinuxSmb } from "../store/node-mounts.js";
import { pastStaleHandles, patiently } from "../store/scheduler/retries.js";
import { look } from "../workspace/file-stats.js";

function notPlain(path: string, kind: "file" | "folder"): VssError {
  return new VssError("NOT_PLAIN", `${path} is a link, or is no ordinary ${kind}.`, {
    item: path,
    hint: "Find out who put it there, and remove it.",
  });
}

/** Never through a link, and never a pipe or a device, which could block or have no end. */
export function openPlain(path: string): NodeFileHandle {
  const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
  let file: NodeFileHandle;
  try {
    file = new NodeFileHandle(fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK), path);
  } catch (error) {
    throw codeOf(error) === "ELOOP" ? notPlain(path, "file") : error;
  }
  if (fs.fstatSync(file.descriptor).isFile()) return file;
  file.close();
  throw notPlain(path, "file");
}

let reads = process.pid;

/** On Linux's SMB, a name that was open here a moment ago still gives the old file. A new spelling does not. */
function openAfresh(path: string): NodeFileHandle {
  const respelled = isLinuxSmb(dirname(path)) ? spellings(path, 1 + (reads++ % 255))[1] : undefined;
  return (respelled && unlessMissing(() => openPlain(respelled))) || openPlain(path);
}

/** The whole of a small file, which others may replace at any time. */
export function readPlain(path: string, limit: number): Buffer {
  const read = (file: NodeFileHandle): Buffer => {
    const { size, tail } = readEnd(file);
    if (size > limit) throw limitExceeded(path, formatBytes(limit), path);
    if (tail.length === size) return tail;
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(0, file.read(bytes, 0));
  };
  return patiently(() => pastStaleHandles(nodeFileSystem, path, () => using(openAfresh(path), read)));
}

/** The path of a folder below `root`, which need not exist yet. A link on the way could lead a write elsewhere. */
export function plainFolder(root: string, ...names: string[]): string {
  let path = root;
  for (const name of names) {
    path = join(path, name);
    if (look(path)?.isDirectory() === false) throw notPlain(path, "folder");
  }
  return path;
}

export function* blocksOfPlain(path: string, from = 0): Generator<Buffer> {
  const file = pastStaleHandles(nodeFileSystem, path, () => openPlain(path));
  try {
    const size = file.size();
    for (let position = from; position < size; ) {
      const block = Buffer.allocUnsafe(Math.min(size - position, 1 << 20));
      const length = file.read(block, position);
      if (length === 0) return;
      position += length;
      yield block.subarray(0, length);
    }
  } finally {
    file.close();
  }
}
