// The agent's state folder: which folders may serve as one, and where in it things lie.
import { join } from "node:path";
import { using } from "../../../base/cleanup.js";
import { unlessMissing, VssError } from "../../../base/errors.js";
import type { ExternalFolder } from "../../../disk/extended-file-system.js";
import { ensureFolderWithMode, statExisting } from "../../../disk/extended-operations.js";
import { openOrCreateFile } from "../../../disk/file-operations.js";
import { JOB_LIST } from "../../format/job-list.js";
import { plainFolder } from "../../point/untrusted-files.js";

/** Written before anything else, so that the agent never has to guess whose the other files are. */
const MARK = "vss-agent.txt";

/** The agent removes from these whatever it has no use for. */
const CLEARED = ["locks", "cache", "packages", "mif", "launchers", "outbox"] as const;
export type Area = (typeof CLEARED)[number] | "logs";

function unsafe(folder: string, message: string, hint: string): VssError {
  return new VssError("UNSAFE_STATE", message, { item: folder, hint });
}

function refuseOtherWriters({ fs, path: folder }: ExternalFolder): void {
  if (process.platform === "win32") return;
  const { mode, uid } = statExisting(fs, folder);
  const isOthers = uid !== 0 && uid !== process.geteuid?.();
  if (!(mode & 0o002) && !isOthers) return;
  const who = mode & 0o002 ? "Anyone" : `Another account (user ID ${uid})`;
  const message = `${who} can write to the state folder ${folder}, and so choose what the agent runs.`;
  throw unsafe(folder, message, "Use a folder that the agent's account owns, and that only it can write to.");
}

function claim({ fs, path: folder }: ExternalFolder): void {
  const hint = "Give --state a new or empty folder of the agent's own.";
  if (fs.stat(join(folder, JOB_LIST)))
    throw unsafe(folder, `${folder} is a point, whose releases the agent would remove.`, hint);
  // Before the mark is looked for: another agent that starts just now writes the mark first.
  const taken = CLEARED.find((area) => unlessMissing(() => fs.list(join(folder, area)))?.length);
  if (fs.stat(join(folder, MARK))) return;
  if (taken) throw unsafe(folder, `${join(folder, taken)} is not the agent's, and it would empty that folder.`, hint);
  const text = "This is the state folder of a vss agent. Keep no files of your own in it.\n";
  using(openOrCreateFile(fs, join(folder, MARK)), (file) => file.write(Buffer.from(text), 0));
}

export function makeStateFolder(folder: ExternalFolder): void {
  ensureFolderWithMode(folder.fs, folder.path, 0o755);
  refuseOtherWriters(folder);
  claim(folder);
}

/** Users start launchers, and through them the packages. The rest is the agent's own. */
export function areaOf(folder: ExternalFolder, area: Area): string {
  const path = plainFolder(folder, area);
  ensureFolderWithMode(folder.fs, path, area === "packages" || area === "launchers" ? 0o755 : 0o700);
  return path;
}
