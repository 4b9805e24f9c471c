import { VssError } from "../../base/errors.js";
import { decodeLines, excerpt, fold, MAX_FILE_BYTES } from "../model/input.js";

const DOCUMENT_HEAD = 1024;

/** Gives the first `length` bytes of a file, or all of it. */
export type StartReader = (name: string, length: number) => Buffer | Promise<Buffer>;

export function isPdfDocument(start: Buffer): boolean {
  return /^(?:\xef\xbb\xbf)?\s*%PDF/.test(start.toString("latin1", 0, DOCUMENT_HEAD));
}

async function isDefinition(name: string, read: StartReader): Promise<boolean> {
  if (!/\.(?:pdf|sms)$/i.test(name) || isPdfDocument(await read(name, DOCUMENT_HEAD))) return false;
  const { lines } = decodeLines((await read(name, MAX_FILE_BYTES)).subarray(0, MAX_FILE_BYTES), name, {});
  // Either header will do, so that a definition that lacks one is refused rather than overlooked.
  return lines.some((line) => line.includes("[") && /^\[(?:pdf|packagedefinition)\]/.test(fold(line)));
}

/** Which of the files at a project's root is its definition, if any. */
export async function findDefinition(names: Iterable<string>, read: StartReader): Promise<string | undefined> {
  const found: string[] = [];
  for (const name of [...names].sort()) if (await isDefinition(name, read)) found.push(name);
  if (found.length <= 1) return found[0];
  throw new VssError("AMBIGUOUS_DEFINITION", `There is more than one definition: ${found.map(excerpt).join(", ")}.`, {
    hint: "Keep one at the project's root, and move or delete the others.",
    data: { names: found },
  });
}
