// Records the source's whole history in one transaction, and ends at the tree that the source has today.
import type { Task } from "../../../base/task.js";
import type { Entry } from "../../../store/format/listing.js";
import type { Physical } from "../../../store/format/physical.js";
import type { Place } from "../plan/final-tree.js";
import type { LogVersion } from "../plan/log-versions.js";
import type { SourceName } from "../plan/survey.js";
import type { Step } from "../plan/timeline.js";
import type { ImportTransaction } from "./import-transaction.js";
import { FileReplay } from "./replay-files.js";
import { LabelReplay } from "./replay-labels.js";
import { ProjectReplay } from "./replay-projects.js";
import { type ImportedUsers, recordCheckouts } from "./users.js";

const SETTLING = "Made the projects match their lists in SourceSafe, where their history leads elsewhere.";

function wantedEntry(physical: Physical, place: Place, now: Entry | undefined, change: number): Entry {
  const { kind, name, pin, deleted, isGuessed } = place;
  if (isGuessed && now) return now.deleted ? now : { ...now, name };
  return { physical, kind, name, pin, deleted: deleted ? (now?.deleted ?? change) : undefined };
}

/** One change, for whatever the logs do not account for. It has no events where they account for everything. */
function reconcileWithFinalTree(importTx: ImportTransaction): void {
  const { tx, plan } = importTx;
  for (const [name, item] of [...importTx.physicals]) {
    if (item === importTx.top.physical) continue;
    const homes = (plan.tree.homes.get(name) ?? []).map((home) => importTx.physicals.get(home));
    for (const { project } of tx.facts(item).parents.filter((link) => !homes.includes(link.project))) {
      importTx.remove(project, item, "repair");
    }
  }
  for (const [home, list] of plan.tree.lists) {
    const project = importTx.item(home, "project");
    for (const [name, place] of list) {
      const item = importTx.item(name, place.kind);
      const now = importTx.entry(project, item);
      const wanted = wantedEntry(item, place, now, importTx.stamp.change);
      if (now?.name === wanted.name && now.deleted === wanted.deleted && now.pin === wanted.pin) continue;
      importTx.put(project, wanted, "repair");
    }
  }
}

class Replay {
  readonly labels: LabelReplay;
  private readonly projects: ProjectReplay;
  private readonly files: FileReplay;
  private readonly begun = new Set<SourceName>();

  constructor(
    private readonly importTx: ImportTransaction,
    private readonly importedUsers: ImportedUsers,
  ) {
    this.labels = new LabelReplay(importTx);
    this.projects = new ProjectReplay(importTx);
    this.files = new FileReplay(importTx);
  }

  private logVersion(logVersion: LogVersion, step: Step): void {
    const { item, entry, version } = logVersion;
    const physical = this.importTx.item(item.physical, item.kind);
    if (item.kind === "file") this.files.replay(logVersion);
    else this.importTx.reachVersion(physical, version);
    if (!this.begun.has(item.physical)) this.projects.begin(item.physical);
    this.begun.add(item.physical);
    if (item.kind === "project" && entry && "target" in entry.action) {
      const isWhole = step.some((other) => other.entry?.action.type === "move-in");
      this.projects.replay(item.physical, entry.action, isWhole);
    }
    this.labels.replay(logVersion);
  }

  change(steps: Step[], change: number): void {
    for (const [index, step] of steps.entries()) {
      for (const logVersion of step) {
        const [user, comment] = [
          this.importedUsers.nameOf(logVersion.entry?.user ?? ""),
          logVersion.entry?.comment || undefined,
        ];
        this.importTx.stamp = { change, step: index || undefined, time: logVersion.time, user, machine: "", comment };
        this.logVersion(logVersion, step);
      }
    }
  }
}

/** The transaction's own number is left for the users and the top. */
export async function replayHistory(
  importTx: ImportTransaction,
  importedUsers: ImportedUsers,
  task: Task,
): Promise<{ labels: number; checkouts: number }> {
  const { tx, plan } = importTx;
  const replay = new Replay(importTx, importedUsers);
  task.begin("Replaying", plan.changes.length);
  for (const steps of plan.changes) {
    replay.change(steps, importTx.lastUsed.change + 1);
    await task.step();
  }
  importTx.stamp = { ...tx.author, change: importTx.lastUsed.change + 1, comment: SETTLING };
  reconcileWithFinalTree(importTx);
  // What follows is no action of anyone's, and goes with the last change.
  importTx.stamp = importTx.lastUsed;
  for (const [name, item] of importTx.physicals)
    if (!plan.tree.homes.has(name)) importTx.record(item, { type: "destroyed", value: true });
  replay.labels.promote();
  const labels = [...replay.labels.made.values()].filter(({ item }) => !tx.facts(item).destroyed).length;
  return { labels, checkouts: recordCheckouts(importTx, importedUsers) };
}
