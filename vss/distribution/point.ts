// A distribution point is a folder. A release lies in packages/NAME/VERSION/ there, and appears by one rename.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { unlessMissing, VssError } from "../base/errors.js";
import { parseJson } from "../base/shape.js";
import { compareText } from "../base/text.js";
import { windowsObjection } from "../repository/paths.js";
import { isItemName } from "../store/events.js";
import { ensureFolder, flushAll, quietly, requireSpace, uniqueName } from "../store/files.js";
import { nodeFileSystem } from "../store/node-file-system.js";
import { FILES, isManifest, MANIFEST, type Manifest } from "./manifest.js";

const STAGING = ".staging";
const ABANDONED_AFTER_MS = 24 * 3600_000;

/** A name or version as a folder name that every system can hold. Whatever it cannot is written as %XX. */
export function folderName(name: string): string {
  if (isItemName(name) && !windowsObjection(name) && !name.startsWith(".") && !/%[0-9A-F]{2}/.test(name)) return name;
  const escaped = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  const safe = name.replace(/[%<>:"/\\|?*]|[^ -\u{10ffff}]|^\.|[. ]$/gu, escaped);
  return windowsObjection(safe) ? safe.replace(/^./, escaped) : safe;
}

export function releaseFolder(point: string, name: string, version: string): string {
  return join(point, "packages", folderName(name), folderName(version));
}

/** Undefined if it is missing or is no manifest. */
export function readManifest(folder: string): Manifest | undefined {
  return parseJson(unlessMissing(() => fs.readFileSync(join(folder, MANIFEST), "utf8")) ?? "", isManifest);
}

function foldersIn(folder: string): string[] {
  const entries = unlessMissing(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .sort(compareText)
    .map((name) => join(folder, name));
}

export function releaseFoldersOn(point: string): string[] {
  if (!fs.existsSync(point))
    throw new VssError("NOT_FOUND", `The point ${point} does not exist or cannot be reached.`, { item: point });
  return foldersIn(join(point, "packages")).flatMap(foldersIn);
}

function removeAbandoned(staging: string): void {
  for (const folder of foldersIn(staging)) {
    if (Date.now() - fs.statSync(folder).mtimeMs > ABANDONED_AFTER_MS)
      fs.rmSync(folder, { recursive: true, force: true });
  }
}

/** Builds a release out of sight and moves it into place. False if another writer's release got there first. */
export async function publishRelease(
  point: string,
  manifest: Manifest,
  writeFiles: (folder: string) => Promise<void>,
): Promise<boolean> {
  const target = releaseFolder(point, manifest.name, manifest.version);
  const staging = join(point, STAGING, uniqueName());
  const made = ensureFolder(nodeFileSystem, staging);
  try {
    quietly(() => removeAbandoned(dirname(staging)));
    requireSpace(
      nodeFileSystem,
      point,
      manifest.files.reduce((sum, { size }) => sum + size, 0),
    );
    const folders = ["", ...manifest.folders].map((path) => join(staging, FILES, path));
    for (const folder of folders) fs.mkdirSync(folder);
    await writeFiles(join(staging, FILES));
    fs.writeFileSync(join(staging, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
    const files = manifest.files.filter(({ mode }) => mode !== "link").map(({ path }) => join(staging, FILES, path));
    files.push(join(staging, MANIFEST));
    await flushAll(nodeFileSystem, files, [staging, ...folders]);
    // After the flush, which on Windows needs a writable file.
    for (const file of files) fs.chmodSync(file, fs.statSync(file).mode & 0o555);
    made.push(...ensureFolder(nodeFileSystem, dirname(target)));
    try {
      nodeFileSystem.rename(staging, target);
    } catch (error) {
      if (fs.existsSync(target)) return false;
      throw error;
    }
    await flushAll(
      nodeFileSystem,
      [],
      new Set([target, ...made].map((folder) => dirname(folder)).filter((folder) => folder !== dirname(staging))),
    );
    return true;
  } finally {
    quietly(() => fs.rmSync(staging, { recursive: true, force: true }));
    quietly(() => fs.rmdirSync(dirname(staging)));
  }
}
