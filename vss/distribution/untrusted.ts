// Files and folders on a point, where others can write.
import fs from "node:fs";
import { join } from "node:path";
import { codeOf, limitExceeded, VssError } from "../base/errors.js";
import { formatBytes } from "../base/text.js";
import { using } from "../store/files.js";
import { NodeFileHandle } from "../store/node-file-system.js";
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

export function readPlain(path: string, limit: number): Buffer {
  return using(openPlain(path), (file) => {
    const size = file.size();
    if (size > limit) throw limitExceeded(path, formatBytes(limit), path);
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(0, file.read(bytes, 0));
  });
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
  const file = openPlain(path);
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
