// Stages everything that the source did after the copy's last change, as of one baseline change.
import { codeOf, DamageError, messageOf, VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { plural } from "../../base/text.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { placesOf } from "../../repository/model/items.js";
import { type Commit, commitId, damagedJournal, type JournalEntry } from "../../store/format/journal.js";
import type { LoggedEvent } from "../../store/format/log-writer.js";
import type { Physical } from "../../store/format/physical.js";
import { encodeTable, TABLE_NAMES, tableFiles } from "../../store/format/tables.js";
import type { Snapshot } from "../../store/read/snapshot.js";
import { stageDerived } from "../../store/write/stage-derived.js";
import { type Copying, type CopyingItems, copyItem } from "./copy-item.js";
import { loadedItems, loadSystemFiles } from "./load-items.js";

export interface CaughtUp {
  /** The source as the copy will show it. */
  source: Snapshot;
  journal: JournalEntry[];
  items: number;
  bytes: number;
}

/** What reading an item gives when it is damaged, or when a later commit has taken its content away. */
const UNREADABLE = new Set(["DAMAGED", "FILE_REPLACED", "DESTROYED", "ARCHIVED", "LOST"]);
const MAX_PINS = 100;

function pathOf(source: Snapshot, item: Physical): string {
  try {
    return placesOf(source, item)[0]?.path ?? item;
  } catch {
    return item;
  }
}

function damageReport(source: Snapshot, problems: ReadonlyMap<Physical, string>): DamageError {
  const damaged = [...problems].map(([physical, problem]) => ({ physical, path: pathOf(source, physical), problem }));
  const lines = damaged.slice(0, 10).map(({ path, problem }) => `\n${path}: ${problem}`);
  const message = `The database has damage in ${plural(damaged.length, "item")}, so the backup was left as it was.`;
  return new DamageError(message + lines.join(""), {
    item: damaged[0]?.path,
    hint: "Run `vss analyze --fix --from BACKUP`, then back up again.",
    data: { damaged },
  });
}

/**
 * Writers only append, so the baseline change can be read while they go on. Destroy, compress and a new table replace
 * what the baseline needs. Then the baseline moves on, and only what was touched in between is staged again.
 */
class CatchUp {
  readonly journal: JournalEntry[] = [];
  readonly bytes = new Map<Physical, number>();
  readonly problems = new Map<Physical, string>();
  private readonly added = new Map<Physical, LoggedEvent[]>();
  private readonly waiting = new Set<Physical>();
  private head: Commit | undefined;

  constructor(readonly copying: Copying) {
    this.head = copying.copy?.head.commit;
  }

  /** Takes in the commits up to the snapshot's, and says whether any of them could have replaced a file unannounced. */
  private async moveBaseline(source: Snapshot): Promise<boolean> {
    let wasMaintained = false;
    this.copying.source = source;
    await source.loadJournal(this.head?.last ?? 0, this.copying.task);
    for (const entry of source.journal(this.head?.last ?? 0)) {
      const { commit, events } = entry;
      const isChained = commit.previous === (this.head?.id ?? "");
      if (!isChained || (!commit.partial && commitId(commit.previous, events) !== commit.id)) {
        throw damagedJournal(`change ${commit.first}`);
      }
      this.journal.push(entry);
      this.head = commit;
      for (const logged of events) {
        const { physical, event } = logged;
        if (!this.added.get(physical)?.push(logged)) this.added.set(physical, [logged]);
        for (const item of event.type === "discard" ? [physical, ...event.items] : [physical]) this.waiting.add(item);
        wasMaintained ||= event.type === "maintain";
      }
    }
    return wasMaintained;
  }

  /** False if a table is newer than the baseline. */
  private async stageTables(): Promise<boolean> {
    const { source, copy, stage, task } = this.copying;
    for (const name of TABLE_NAMES) {
      const isChanged = source.head.commit.marks[name] !== copy?.head.commit.marks[name];
      const stored = isChanged ? source.storedTable(name) : undefined;
      if (!stored) continue;
      if (stored.commit > source.change) return false;
      for (const file of tableFiles(name)) await stage.put(file, encodeTable(name, stored.commit, stored.value), task);
    }
    return true;
  }

  private async stageItem(copying: CopyingItems, item: Physical): Promise<void> {
    this.problems.delete(item);
    try {
      this.bytes.set(item, await copyItem(copying, item, this.added.get(item) ?? []));
    } catch (error) {
      if (!UNREADABLE.has(codeOf(error) ?? "")) throw error;
      this.problems.set(item, messageOf(error));
    }
    await copying.task.step();
  }

  private async stageWaiting(task: Task): Promise<void> {
    task.begin("Copying", this.waiting.size);
    for await (const { batch, present } of loadedItems(this.copying, [...this.waiting], this.added)) {
      for (const item of batch) await this.stageItem({ ...this.copying, present }, item);
    }
    this.waiting.clear();
  }

  async run(): Promise<void> {
    const { source, copy } = this.copying;
    await schedulerOf(source.disk).all([() => copy || loadSystemFiles(this.copying), () => this.moveBaseline(source)]);
    for (let pins = 1; pins <= MAX_PINS; pins++) {
      const hasTables = await this.stageTables();
      if (hasTables) await this.stageWaiting(this.copying.task);
      if (hasTables && this.problems.size === 0) return;
      const later = this.copying.source.later();
      if (!later && !hasTables) throw damagedJournal(`change ${this.copying.source.change + 1}`);
      if (later && (await this.moveBaseline(later))) for (const item of this.problems.keys()) this.waiting.add(item);
      // Only a problem that no writer can have caused is damage.
      const damage = new Map([...this.problems].filter(([item]) => !this.waiting.has(item)));
      if (damage.size > 0) throw damageReport(this.copying.source, damage);
    }
    throw new VssError("BUSY", `Writers replaced what the backup was reading ${MAX_PINS} times in a row.`, {
      hint: "Run the command again.",
    });
  }
}

export async function catchUp({ source, copy, stage, task }: Copying): Promise<CaughtUp> {
  const work = new CatchUp({ source, copy, stage, task });
  await work.run();
  await stageDerived(stage, copy, work.journal, task);
  const bytes = [...work.bytes.values()].reduce((sum, size) => sum + size, 0);
  return { source: work.copying.source, journal: work.journal, items: work.bytes.size, bytes };
}
