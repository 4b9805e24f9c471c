// A share job's copy of a release lies in shares/SHARENAME/, with its manifest beside it as .SHARENAME.json.
import { join } from "node:path";
import { unlessMissing } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { foldName } from "../../base/text.js";
import { uniqueName } from "../../base/unique-name.js";
import type { ExtendedFileSystem, ExternalFolder } from "../../disk/extended-file-system.js";
import { statExisting } from "../../disk/extended-operations.js";
import { requireSpace } from "../../disk/file-operations.js";
import { replaceFile } from "../../disk/network/replace-file.js";
import { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import type { Offer } from "../format/job-list.js";
import { refOf, sizeOf } from "../format/manifest.js";
import { isSameRelease, phaseOf, type ReleaseRef } from "../format/table.js";
import { modesFor } from "./modes.js";
import { folderName, hasRelease, moveIntoPlace, onPoint, readManifest, releaseFolder, staged } from "./point-folder.js";
import { copyOn, type ReleaseCopy } from "./publish.js";
import { plainFolder } from "./untrusted-files.js";
import { verifyFiles } from "./verify.js";
import { writeTree } from "./write-tree.js";

export const SHARES = "shares";

function markerOf(share: string): string {
  return `.${share}.json`;
}

function shareOf(point: ExternalFolder, job: Offer): string {
  return folderName(
    readManifest(point.fs, releaseFolder(point.path, job.package, job.version))?.share?.name || job.package,
  );
}

function holds(fs: ExtendedFileSystem, shares: string, share: string, release: ReleaseRef): boolean {
  const present = readManifest(fs, shares, markerOf(share));
  return (
    present !== undefined &&
    isSameRelease(refOf(present), release) &&
    fs.lstat(join(shares, share))?.isDirectory() === true
  );
}

/** Users may have written to a share. A copy that differs from its release is therefore set aside, never deleted. */
async function retire(point: ExternalFolder, share: string, task: Task): Promise<void> {
  const shares = plainFolder(point, SHARES);
  const folder = join(shares, share);
  if (point.fs.lstat(folder)) {
    const manifest = readManifest(point.fs, shares, markerOf(share));
    if (manifest && (await verifyFiles(point.fs, folder, manifest, task)).length === 0) {
      await staged(point, (path) => point.fs.rename(folder, path));
    } else {
      const kept = `${folder}.kept-${uniqueName()}`;
      point.fs.rename(folder, kept);
      task.warn(`The share ${folder} held changes, so it is kept as ${kept}.`);
    }
  }
  unlessMissing(() => point.fs.remove(join(shares, markerOf(share))));
}

async function put(point: ExternalFolder, share: string, copy: ReleaseCopy, task: Task): Promise<void> {
  const { manifest, text } = copy.signed;
  const shares = plainFolder(point, SHARES);
  if (holds(point.fs, shares, share, refOf(manifest))) return;
  requireSpace(point.fs, point.path, sizeOf(manifest));
  await staged(point, async (staging) => {
    task.begin("Sharing", sizeOf(manifest), "bytes");
    const modes = modesFor(manifest.share?.access ?? statExisting(point.fs, point.path), true);
    const io = new ExtendedScheduler(point.fs);
    await writeTree(staging, { io, modes, isDurable: true, task }, (tree) => tree.add(manifest, copy));
    await retire(point, share, task);
    await replaceFile(onPoint(point), join(shares, markerOf(share)), Buffer.from(text));
    await moveIntoPlace(staging, point, [SHARES, share]);
  });
}

/** By share name. Of two jobs for one ShareName, the later one that has started wins. */
function wantedShares(point: ExternalFolder, jobs: readonly Offer[], now: number): Map<string, Offer> {
  const wanted = new Map<string, [string, Offer]>();
  for (const job of jobs.filter((one) => one.type === "share" && phaseOf(one, now) !== "expired")) {
    if (!hasRelease(point, job.package, job.version)) continue;
    const share = shareOf(point, job);
    if (phaseOf(job, now) === "live" || !wanted.has(foldName(share))) wanted.set(foldName(share), [share, job]);
  }
  return new Map(wanted.values());
}

/** Whether an update of the point would put this job's release in its share, or take it out. */
export function isShareBehind(point: ExternalFolder, job: Offer, jobs: readonly Offer[], now: number): boolean {
  const share = shareOf(point, job);
  const wanted = wantedShares(point, jobs, now).get(share);
  if (!holds(point.fs, plainFolder(point, SHARES), share, job)) return wanted?.serial === job.serial;
  return phaseOf(job, now) === "expired" && !(wanted && isSameRelease(wanted, job));
}

/** Makes the point's shares match its jobs. */
export async function updateShares(
  point: ExternalFolder,
  jobs: readonly Offer[],
  now: number,
  task: Task,
): Promise<void> {
  // First, so that a release that is damaged costs no share its copy.
  const wanted = new Map([...wantedShares(point, jobs, now)].map(([share, job]) => [share, copyOn(point, job, task)]));
  for (const { name } of unlessMissing(() => point.fs.list(plainFolder(point, SHARES))) ?? []) {
    const share = /^\.([^.].*)\.json$/.exec(name)?.[1];
    if (share !== undefined && !wanted.has(share)) await retire(point, share, task);
  }
  for (const [share, copy] of wanted) await put(point, share, copy, task);
}
