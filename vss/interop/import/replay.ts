// Records the source's whole history in one transaction, and ends at the tree that the source has today.
import type { Task } from "../../base/task.js";
import type { Entry } from "../../store/listing.js";
import type { Physical } from "../../store/physical.js";
import type { Beat } from "./beats.js";
import type { Place } from "./final-tree.js";
import type { Ledger } from "./ledger.js";
import { type People, recordCheckouts } from "./people.js";
import { FileReplay } from "./replay-files.js";
import { LabelReplay } from "./replay-labels.js";
import { ProjectReplay } from "./replay-projects.js";
import type { SourceName } from "./survey.js";
import type { Step } from "./timeline.js";

const SETTLING = "Made the projects match their lists in SourceSafe, where their history leads elsewhere.";

function wantedEntry(physical: Physical, place: Place, now: Entry | undefined, change: number): Entry {
  const { kind, name, pin, deleted, isGuessed } = place;
  if (isGuessed && now) return now.deleted ? now : { ...now, name };
  return { physical, kind, name, pin, deleted: deleted ? (now?.deleted ?? change) : undefined };
}

/** One change, for whatever the logs do not account for. It has no events where they account for everything. */
function settle(ledger: Ledger): void {
  const { tx, plan } = ledger;
  for (const [name, item] of [...ledger.physicals]) {
    if (item === ledger.top.physical) continue;
    const homes = (plan.tree.homes.get(name) ?? []).map((home) => ledger.physicals.get(home));
    for (const { project } of tx.facts(item).parents.filter((link) => !homes.includes(link.project))) {
      ledger.remove(project, item, "repair");
    }
  }
  for (const [home, list] of plan.tree.lists) {
    const project = ledger.item(home, "project");
    for (const [name, place] of list) {
      const item = ledger.item(name, place.kind);
      const now = ledger.entry(project, item);
      const wanted = wantedEntry(item, place, now, ledger.stamp.change);
      if (now?.name === wanted.name && now.deleted === wanted.deleted && now.pin === wanted.pin) continue;
      ledger.put(project, wanted, "repair");
    }
  }
}

class Replay {
  readonly labels: LabelReplay;
  private readonly projects: ProjectReplay;
  private readonly files: FileReplay;
  private readonly begun = new Set<SourceName>();

  constructor(
    private readonly ledger: Ledger,
    private readonly people: People,
  ) {
    this.labels = new LabelReplay(ledger);
    this.projects = new ProjectReplay(ledger);
    this.files = new FileReplay(ledger);
  }

  private beat(beat: Beat, step: Step): void {
    const { item, entry, version } = beat;
    const physical = this.ledger.item(item.physical, item.kind);
    if (item.kind === "file") this.files.replay(beat);
    else this.ledger.reachVersion(physical, version);
    if (!this.begun.has(item.physical)) this.projects.begin(item.physical);
    this.begun.add(item.physical);
    if (item.kind === "project" && entry && "target" in entry.action) {
      const isWhole = step.some((other) => other.entry?.action.type === "move-in");
      this.projects.replay(item.physical, entry.action, isWhole);
    }
    this.labels.replay(beat);
  }

  change(steps: Step[], change: number): void {
    for (const [index, step] of steps.entries()) {
      for (const beat of step) {
        const [user, comment] = [this.people.nameOf(beat.entry?.user ?? ""), beat.entry?.comment || undefined];
        this.ledger.stamp = { change, step: index || undefined, time: beat.time, user, machine: "", comment };
        this.beat(beat, step);
      }
    }
  }
}

/** The transaction's own number is left for the users and the top. */
export async function replayHistory(
  ledger: Ledger,
  people: People,
  task: Task,
): Promise<{ labels: number; checkouts: number }> {
  const { tx, plan } = ledger;
  const replay = new Replay(ledger, people);
  task.begin("Replaying", plan.changes.length);
  for (const steps of plan.changes) {
    replay.change(steps, ledger.lastUsed.change + 1);
    await task.step();
  }
  ledger.stamp = { ...tx.author, change: ledger.lastUsed.change + 1, comment: SETTLING };
  settle(ledger);
  // What follows is no action of anyone's, and goes with the last change.
  ledger.stamp = ledger.lastUsed;
  for (const [name, item] of ledger.physicals)
    if (!plan.tree.homes.has(name)) ledger.record(item, { type: "destroyed", value: true });
  replay.labels.promote();
  const labels = [...replay.labels.made.values()].filter(({ item }) => !tx.facts(item).destroyed).length;
  return { labels, checkouts: recordCheckouts(ledger, people) };
}
