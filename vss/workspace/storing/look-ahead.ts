// For `checkin --all`: has the working files looked at, and the database's files read, before each one's turn comes.
import type { Context } from "../../repository/database/database.js";
import type { Need } from "../../store/read/read-ahead.js";
import { type FilePool, type Outcome, statsAfter } from "../files/file-jobs.js";
import type { Row } from "../scan/compare-folder.js";
import { examination } from "../scan/detect-edits.js";
import { successorNeed } from "./store-file.js";

export class LookAhead {
  private readonly examined = new Map<Row, Outcome | undefined>();
  /** The files that the database will be asked about, in the order of their turns. */
  private changing: Row[] = [];
  private readonly notReadAhead = new Map<Row, number>();

  constructor(
    private readonly context: Context,
    private readonly pool: FilePool,
  ) {}

  /** On a share all the files are looked at first, to learn which logs are wanted. */
  async begin(rows: readonly Row[]): Promise<void> {
    const { context, pool } = this;
    for (const row of rows) {
      const job = row.isLocal && row.item?.kind === "file" && examination(context, row.spot, row.item);
      if (job) row.ticket = pool.add(job);
    }
    if (!context.snapshot.files.ahead.isOfUse) return;
    for (const row of rows) {
      if (row.ticket !== undefined) this.examined.set(row, await pool.outcome(row.ticket));
      if (context.task.count(0)) await context.task.pause();
    }
    this.changing = rows.filter((row) => row.isLocal && row.item?.kind === "file" && this.mayHaveChanged(row));
    for (const [at, row] of this.changing.entries()) this.notReadAhead.set(row, at);
    const others = rows.filter((row) => row.item && (!row.isLocal || this.holdsNews(row)));
    await context.snapshot.loadLogs(
      others.flatMap(({ item }) => item?.physical ?? []),
      context.task,
    );
  }

  /** For a project: whether its list is about to change. */
  private holdsNews({ rows }: Row): boolean {
    return rows.some(({ item, isLocal }) => !item || !isLocal);
  }

  private mayHaveChanged(row: Row): boolean {
    const outcome = this.examined.get(row);
    const base = row.spot.folder.tracking.get(row.spot.path)?.base;
    return outcome !== undefined && !statsAfter(outcome).hasStamp(base?.stamp) && outcome[2] !== base?.sha256;
  }

  private async readAheadFrom(start: number): Promise<void> {
    const { snapshot, task } = this.context;
    const needOf = ({ item }: Row): Need | undefined => item && successorNeed(this.context, item);
    snapshot.files.ahead.release();
    const end = await snapshot.files.ahead.loadBatch(this.changing, needOf, task, start);
    for (const row of this.changing.slice(start, end)) this.notReadAhead.delete(row);
  }

  /** For a row whose turn has come: what its `examination` gave. */
  outcomeOf(row: Row): Outcome | undefined | Promise<Outcome | undefined> {
    if (row.ticket === undefined) return undefined;
    if (this.examined.size === 0) return this.pool.outcome(row.ticket);
    const start = this.notReadAhead.get(row);
    return start === undefined ? this.examined.get(row) : this.readAheadFrom(start).then(() => this.examined.get(row));
  }
}
