// Names of sites, points, collections and jobs, and what `--to` stands for.

import { resolve } from "node:path";
import { invalidArgument, VssError } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import type { ExternalFolder } from "../../disk/extended-file-system.js";
import { realPath } from "../../disk/extended-operations.js";
import { excerpt } from "../../packages/model/input.js";
import type { Context, Database } from "../../repository/database/database.js";
import { refuseDataFolder } from "../../workspace/state/data-folder-guard.js";
import { type Distribution, type Point, pointId } from "../format/table.js";

export function checkName(what: string, name: string): void {
  if (/^(?![\s.]+$)[^\s/\\\p{C}](?:[^/\\\p{C}]{0,98}[^\s/\\\p{C}])?$/u.test(name)) return;
  throw new VssError("INVALID_NAME", `"${excerpt(name)}" cannot be the name of a ${what}.`, {
    hint: "A name has 1 to 100 characters, no slash or control character, and no space at either end.",
  });
}

export function notFound(what: "site" | "point" | "collection", name: string): VssError {
  return new VssError("NOT_FOUND", `There is no ${what} ${name}.`, {
    item: name,
    hint: `\`vss ${what} list\` shows them.`,
  });
}

export function inUse(what: string, users: readonly string[]): VssError {
  return new VssError("IN_USE", `${what} is still used by ${users.join(", ")}.`, { hint: "Remove those first." });
}

export function mayAdminister({ access }: Context): boolean {
  return access.isAdmin || !(access.isSecured || access.user.readOnly);
}

/** A share that is down must not stop the command here, before the other points have been served. */
export function folderOf(db: Database, written: string): string {
  if (written === "") throw invalidArgument("A point's folder cannot be empty.");
  if (/^[a-z][a-z0-9+.-]+:\/\//i.test(written)) {
    const hint = "Name the folder that the web server serves. Only agents read a point by its URL.";
    throw invalidArgument("A point is written through a folder, not a URL.", hint);
  }
  try {
    return realPath(db.externalFs, resolve(db.cwd, written));
  } catch {
    return resolve(db.cwd, written);
  }
}

/** Keep it for a whole step: what is learnt of the share's caches is kept with it. */
export function pointAt(db: Database, folder: string): ExternalFolder {
  return { fs: db.externalFs, path: folder };
}

export function pointNamed({ points }: Distribution, name: string): Point | undefined {
  return points.find((point) => point.name !== point.folder && foldName(point.name) === foldName(name));
}

/** By its name or its folder. */
export function findPoint(db: Database, table: Distribution, written: string): Point | undefined {
  const byName = pointNamed(table, written);
  if (byName) return byName;
  const folders = [folderOf(db, written), resolve(db.cwd, written)];
  return table.points.find(({ folder }) => folder !== undefined && folders.includes(folder));
}

export interface Targets {
  sites: string[];
  points: string[];
  /** The points that were given as folders, which are made if they are missing. */
  asFolders: Point[];
}

/** A name goes before a folder of that name. Folders that are no points yet are added to `table`. */
export function resolveTargets(db: Database, table: Distribution, written: readonly string[]): Targets {
  if (written.length === 0) throw invalidArgument("A point is needed.", "Give --to with a point, a site or a folder.");
  const [sites, points, asFolders] = [new Set<string>(), new Set<string>(), new Set<Point>()];
  for (const target of written) {
    const site = table.sites.find(({ name }) => foldName(name) === foldName(target));
    if (site) {
      sites.add(site.name);
      continue;
    }
    let point = findPoint(db, table, target);
    if (!point) {
      const folder = folderOf(db, target);
      refuseDataFolder(db, folder);
      point = { id: pointId(folder), name: folder, folder };
      table.points.push(point);
    }
    points.add(point.id);
    if (!pointNamed(table, target)) asFolders.add(point);
  }
  return { sites: [...sites], points: [...points], asFolders: [...asFolders] };
}

/** Where a private key must not lie. */
export function sharedFolders(db: Database, { points }: Distribution): string[] {
  return [db.folder, ...points.flatMap(({ folder }) => folder ?? [])];
}
