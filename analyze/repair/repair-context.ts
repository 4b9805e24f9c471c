// What the writing modes share during one run.

import { unlessDamaged, VssError } from "../../vss/base/errors.js";
import type { Task } from "../../vss/base/task.js";
import type { Disk } from "../../vss/disk/disk.js";
import type { Location } from "../../vss/repository/database/locate-database.js";
import { USERS } from "../../vss/repository/model/accounts.js";
import { type Replacement, replaceFiles } from "../../vss/store/apply/replace-outside-commit.js";
import type { EventBody } from "../../vss/store/format/events.js";
import { ROOT } from "../../vss/store/format/physical.js";
import { tableFiles } from "../../vss/store/format/tables.js";
import { commitStaged } from "../../vss/store/write/commit.js";
import { migrate } from "../../vss/store/write/migrate.js";
import { type Author, Transaction } from "../../vss/store/write/transaction.js";
import { newestBaseline, type Survey } from "../passes/survey.js";
import type { Originals } from "./originals.js";

/** Logs, data files and tables. The derived files that a commit replaces can always be made again. */
export const isWorthKeeping = (file: string): boolean =>
  /^([a-z]\/|\w+\.bak$|(um|rights|distribution)\.dat$)/.test(file);

function changedByAnother(): VssError {
  return new VssError("BUSY", "Someone wrote to the database although Analyze held the writer lock, so it stopped.", {
    hint: "Run it again.",
  });
}

export class Run {
  /** What was done, or in a dry run would be, in words. */
  readonly actions: string[] = [];
  bytesFreed = 0;

  constructor(
    readonly location: Location,
    readonly task: Task,
    readonly originals: Originals,
    readonly author: Author,
    readonly options: { dryRun?: boolean; acceptLoss?: boolean; password?: string },
  ) {}

  get disk(): Disk {
    return this.location.disk;
  }

  get isDryRun(): boolean {
    return this.options.dryRun === true;
  }

  /** For files that no commit can write, or that every commit needs: the journal, version.dat and the derived files. */
  async replace(survey: Survey, files: ReadonlyMap<string, Buffer>): Promise<void> {
    if (this.isDryRun || files.size === 0) return;
    await this.originals.keep([...files.keys()], this.task);
    await this.overwrite(survey.end, files);
  }

  /** The same, with no originals kept. `last` is the change that the database must stand at. */
  async overwrite(last: number, files: ReadonlyMap<string, Replacement>): Promise<void> {
    await migrate(this.disk, this.task);
    await replaceFiles(this.disk, files, () => {
      const now = newestBaseline(this.disk).last;
      if (Number.isFinite(now) && now > last) throw changedByAnother();
    });
  }

  /** One numbered change on top of what was surveyed. The originals of what it displaces are safe before it commits. */
  async commit(
    { baseline }: Survey,
    action: EventBody<"maintain">["action"],
    fill: (tx: Transaction) => Promise<void> | void,
    isUndone: (file: string) => boolean,
  ): Promise<void> {
    if (this.isDryRun) return;
    await commitStaged(this.disk, this.task, async (stage, snapshot) => {
      if (snapshot.change !== baseline.last) throw changedByAnother();
      const tx = new Transaction(stage, snapshot, this.author, this.task);
      await fill(tx);
      // Damaged users are left to the next change.
      if (!tableFiles(USERS.name).some((file) => stage.stepFor(file))) unlessDamaged(() => tx.recordMigration(USERS));
      tx.record(ROOT, { type: "maintain", action });
      const entry = await tx.seal();
      if (action !== "undo")
        await this.originals.keep(stage.displaced().filter(isWorthKeeping), this.task, isUndone, stage.number);
      return { value: undefined, journal: [entry] };
    });
  }
}
