// The agent's state folder: which folders may serve as one, and where in it things lie.
import fs from "node:fs";
import { join } from "node:path";
import { unlessMissing, VssError } from "../../../base/errors.js";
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

function refuseOtherWriters(folder: string): void {
  if (process.platform === "win32") return;
  const { mode, uid } = fs.statSync(folder);
  const isOthers = uid !== 0 && uid !== process.geteuid?.();
  if (!(mode & 0o002) && !isOthers) return;
  const who = mode & 0o002 ? "Anyone" : `Another account (user ID ${uid})`;
  const message = `${who} can write to the state folder ${folder}, and so choose what the agent runs.`;
  throw unsafe(folder, message, "Use a folder that the agent's account owns, and that only it can write to.");
}

function claim(folder: string): void {
  const hint = "Give --state a new or empty folder of the agent's own.";
  if (fs.existsSync(join(folder, JOB_LIST)))
    throw unsafe(folder, `${folder} is a point, whose releases the agent would remove.`, hint);
  // Before the mark is looked for: another agent that starts just now writes the mark first.
  const taken = CLEARED.find((area) => unlessMissing(() => fs.readdirSync(join(folder, area)))?.length);
  if (fs.existsSync(join(folder, MARK))) return;
  if (taken) throw unsafe(folder, `${join(folder, taken)} is not the agent's, and it would empty that folder.`, hint);
  fs.writeFileSync(join(folder, MARK), "This is the state folder of a vss agent. Keep no files of your own in it.\n");
}

export function makeStateFolder(folder: string): void {
  fs.mkdirSync(folder, { recursive: true, mode: 0o755 });
  refuseOtherWriters(folder);
  claim(folder);
}

/** Users start launchers, and through them the packages. The rest is the agent's own. */
export function areaOf(folder: string, area: Area): string {
  const path = plainFolder(folder, area);
  fs.mkdirSync(path, { recursive: true, mode: area === "packages" || area === "launchers" ? 0o755 : 0o700 });
  return path;
}
