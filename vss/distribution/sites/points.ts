// An admin's commands on points: add, remove, update, and sign their releases again.
import { join } from "node:path";
import { codeOf, explain, messageOf, VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { statExisting } from "../../disk/extended-operations.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import type { Database } from "../../repository/database/database.js";
import { RELEASES } from "../../store/format/index-rows.js";
import { refuseDataFolder } from "../../workspace/state/data-folder-guard.js";
import {
  advance,
  changeDistribution,
  type Distributed,
  type DistributionOptions,
} from "../database/change-distribution.js";
import { readDistribution } from "../database/read-distribution.js";
import { refOfRecord } from "../database/release-records.js";
import { checkName, findPoint, folderOf, inUse, notFound, pointAt, sharedFolders } from "../database/targets.js";
import { JOB_LIST } from "../format/job-list.js";
import { type KeyOptions, loadKey, trustedKeys } from "../format/key-files.js";
import { MANIFEST, SIGNATURE } from "../format/manifest.js";
import { formatSignature, requireRelease } from "../format/signed-manifest.js";
import { DISTRIBUTION, isWithdrawn, type Point, pointId } from "../format/table.js";
import { jobListOn } from "../point/job-list-file.js";
import { modesFor } from "../point/modes.js";
import { noteKey, onPoint, readSignedManifest, releaseNames, requireReachable } from "../point/point-folder.js";
import { plainFolder } from "../point/untrusted-files.js";
import { requireFreeName, siteNamed } from "./sites.js";

export interface AddPointOptions extends DistributionOptions {
  /** Without one the point is remote, and gets bundles. */
  folder?: string;
  site?: string;
}

/** A folder that is a point already gets the name and the site. */
export function addPoint(
  db: Database,
  name: string,
  options: AddPointOptions = {},
): Promise<Distributed<{ name: string }>> {
  return changeDistribution(db, options, "add a point", (table) => {
    checkName("point", name);
    const folder = options.folder === undefined ? undefined : folderOf(db, options.folder);
    if (folder !== undefined) refuseDataFolder(db, folder);
    const site = options.site === undefined ? undefined : siteNamed(table, options.site).name;
    const point: Point = { id: pointId(folder ?? name), name, folder, site };
    const same = table.points.find(({ id }) => id === point.id);
    if (same && same.name !== same.folder && same.name !== name) {
      throw new VssError("EXISTS", `${folder} is the point ${same.name} already.`, {
        hint: "Remove that point first.",
      });
    }
    if (same?.name !== name) requireFreeName(table, name);
    if (same) Object.assign(same, point, { site: site ?? same.site });
    else table.points.push(point);
    return { value: { name }, concerns: [point], makes: [point] };
  });
}

/** Its releases stay in its folder. Its job list goes, so that agents turn to their other points. */
export async function removePoint(
  db: Database,
  written: string,
  options: DistributionOptions = {},
): Promise<Distributed<{ name: string }>> {
  const { folder, ...result } = await changeDistribution(db, options, "remove a point", (table, { snapshot }) => {
    const point = findPoint(db, table, written);
    if (!point) throw notFound("point", written);
    const users = table.jobs.filter(({ points }) => points.includes(point.id)).map(({ id }) => `the job ${id}`);
    if (users.length > 0) throw inUse(`The point ${point.name}`, users);
    table.points = table.points.filter((one) => one !== point);
    for (const { name, version, point: folder } of snapshot.index(RELEASES).values()) {
      if (folder === point.folder && !isWithdrawn(table, name, version, folder))
        table.withdrawn.push({ package: name, version, folder });
    }
    return { value: { name: point.name, folder: point.folder } };
  });
  if (folder === undefined || options.dryRun) return result;
  try {
    const point = pointAt(db, folder);
    requireReachable(point);
    if (jobListOn(point)?.list.database === db.guid) point.fs.remove(join(folder, JOB_LIST));
  } catch (error) {
    options.onWarning?.(
      `Remove ${join(folder, JOB_LIST)} yourself, or agents will go on using it. ${messageOf(explain(error))}`,
    );
  }
  return result;
}

/** Gives every point a fresh job list, and carries out the copies, shares and removals that are due. */
export function updatePoints(db: Database, options: DistributionOptions = {}): Promise<Distributed<object>> {
  return changeDistribution(db, options, "update the points", (table) => {
    if (table.points.length > 0) advance(table, db);
    return { value: {}, concerns: table.points };
  });
}

/** For a change of key: what one of the `old` keys signed, and the database has recorded, is signed with ours. */
export function resignReleases(
  db: Database,
  options: TaskOptions & KeyOptions & { old: readonly string[] },
): Promise<Array<{ folder: string; error: string | null }>> {
  return readDistribution(db, options, async ({ access, snapshot, task }) => {
    access.requireAdminIfSecured("sign releases again");
    const fs = db.externalFs;
    const old = trustedKeys(fs, options.old, db.cwd);
    const table = snapshot.table(DISTRIBUTION);
    const key = await loadKey(fs, options, task, sharedFolders(db, table));
    const results: Array<{ folder: string; error: string | null }> = [];
    for (const record of snapshot.index(RELEASES).values()) {
      if (isWithdrawn(table, record.name, record.version, record.point)) continue;
      const names = releaseNames(record.name, record.version);
      const point = pointAt(db, record.point);
      const folder = join(point.path, ...names);
      try {
        const { manifest, text } = readSignedManifest(fs, plainFolder(point, ...names), old);
        requireRelease(join(folder, MANIFEST), manifest, refOfRecord(record));
        await noteKey(point, key.publicKey, task);
        const file = join(folder, SIGNATURE);
        // Windows does not replace a read-only file.
        if (process.platform === "win32") fs.chmod(file, 0o600);
        await replaceFile(onPoint(point), file, Buffer.from(formatSignature(key.sign("manifest", text))));
        const modes = modesFor(manifest.definition?.access ?? statExisting(fs, point.path));
        fs.chmod(file, modes.ofFile(statExisting(fs, file).mode));
        results.push({ folder, error: null });
      } catch (error) {
        if (codeOf(error) !== "UNTRUSTED_KEY") results.push({ folder, error: messageOf(explain(error)) });
      }
      await task.step();
    }
    return results;
  });
}
