import { sha256 } from "../base/checksum.js";
import { count, type Infer, listOf, object, oneOf, optional, text } from "../base/shape.js";
import { isItemName, isMode, isSha256 } from "../store/events.js";

export const MANIFEST = "manifest.json";
export const FILES = "files";

/** Forward slashes, and no name that could lead out of the folder that it is joined to. */
const isReleasePath = (value: unknown): value is string =>
  text(value) &&
  value.split("/").every((name) => isItemName(name) && (process.platform !== "win32" || !/[\\:]/.test(name)));

const isReleasedFile = object({
  path: isReleasePath,
  size: count,
  sha256: isSha256,
  mode: optional(isMode),
  modified: text,
});
export type ReleasedFile = Infer<typeof isReleasedFile>;

const isAnalyzeResult = object({
  scope: oneOf("release", "full"),
  passes: count,
  errors: count,
  projects: count,
  files: count,
  versions: count,
});
export type AnalyzeResult = Infer<typeof isAnalyzeResult>;

export const isManifest = object({
  format: oneOf(1),
  name: text,
  version: text,
  /** The database's GUID. */
  database: text,
  project: text,
  label: text,
  /** The change whose tree the label names. */
  change: count,
  released: object({ user: text, time: text }),
  analyze: isAnalyzeResult,
  /** Each folder after the one that holds it. Empty ones are part of a package too. */
  folders: listOf(isReleasePath),
  files: listOf(isReleasedFile),
});
export type Manifest = Infer<typeof isManifest>;

/** The same for two releases exactly when they hold the same folders and files. */
export function contentDigest({ folders, files }: Pick<Manifest, "folders" | "files">): string {
  const lines = [
    ...folders.map((path) => JSON.stringify([path])),
    ...files.map(({ path, sha256, mode }) => JSON.stringify([path, sha256, mode ?? ""])),
  ];
  return sha256(lines.sort().join("\n"));
}
