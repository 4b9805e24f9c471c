// manifest.json: what a release holds, and where it came from.
import { sha256 } from "../../base/checksum.js";
import { count, type Infer, listOf, object, oneOf, optional, text } from "../../base/shape.js";
import { foldName } from "../../base/text.js";
import { ACCESS_RIGHTS } from "../../packages/model/model.js";
import { windowsObjection } from "../../repository/model/paths.js";
import { isItemName, isMode, isSha256 } from "../../store/format/events.js";
import type { ReleaseRef } from "./table.js";

export const MANIFEST = "manifest.json";
export const SIGNATURE = "manifest.sig";
export const FILES = "files";
export const MAX_MANIFEST_BYTES = 128 << 20;

/** Forward slashes, and no name that could lead out of the folder that it is joined to. */
const isReleasePath = (value: unknown): value is string =>
  text(value) &&
  value.split("/").every((name) => isItemName(name) && (process.platform !== "win32" || !windowsObjection(name)));

const isReleasedFile = object({
  path: isReleasePath,
  size: count,
  sha256: isSha256,
  mode: optional(isMode),
  modified: text,
  /** What a link points to. It stands here because a web server would follow the link. */
  target: optional(text),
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

const isAccess = listOf(oneOf(...ACCESS_RIGHTS));

const hasManifestFields = object({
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
  definition: optional(object({ path: isReleasePath, codePage: optional(text), access: isAccess })),
  share: optional(object({ name: text, access: isAccess })),
  /** Each folder after the one that holds it. Empty ones are part of a package too. */
  folders: listOf(isReleasePath),
  files: listOf(isReleasedFile),
});
export type Manifest = Infer<typeof hasManifestFields>;

/** Everything lies in a listed folder and has a name of its own, so that nothing is ever written through a link. */
function isTree({ folders, files }: Manifest): boolean {
  const [parents, taken] = [new Set([""]), new Set<string>()];
  const place = (path: string): boolean => {
    const isFree = !taken.has(foldName(path));
    taken.add(foldName(path));
    return isFree && parents.has(path.slice(0, Math.max(0, path.lastIndexOf("/"))));
  };
  return folders.every((path) => place(path) && parents.add(path)) && files.every(({ path }) => place(path));
}

function isSoundFile({ mode, target, sha256: hash, modified }: ReleasedFile): boolean {
  return !Number.isNaN(Date.parse(modified)) && (mode !== "link" || (target !== undefined && sha256(target) === hash));
}

export function isManifest(value: unknown): value is Manifest {
  if (!hasManifestFields(value) || value.name === "" || value.version === "") return false;
  return isTree(value) && value.files.every(isSoundFile);
}

export function sizeOf({ files }: Pick<Manifest, "files">): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

export function refOf(manifest: Pick<Manifest, "name" | "version" | "folders" | "files">): ReleaseRef {
  return { package: manifest.name, version: manifest.version, digest: contentDigest(manifest) };
}

/** The same for two releases exactly when they hold the same folders and files. */
export function contentDigest({ folders, files }: Pick<Manifest, "folders" | "files">): string {
  const lines = [
    ...folders.map((path) => JSON.stringify([path])),
    ...files.map(({ path, sha256, mode }) => JSON.stringify([path, sha256, mode ?? ""])),
  ];
  return sha256(lines.sort().join("\n"));
}
