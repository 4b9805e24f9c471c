// The agent's points, in the order given, and which of their job lists it accepts.
import { explain, isMissing, messageOf, VssError } from "../../../base/errors.js";
import type { Task } from "../../../base/task.js";
import { JOB_LIST, type JobList, MAX_JOB_LIST_BYTES, openJobList } from "../../format/job-list.js";
import type { State } from "../state/state.js";
import { addressOf, type PointSource, readWhole } from "./point-source.js";

export class PointFailover {
  private readonly lists = new Map<PointSource, Promise<JobList>>();
  /** Downloads that are in flight together meet the same failure. */
  private readonly warned = new Set<string>();
  private readonly failing = new Set<PointSource>();

  constructor(
    private readonly sources: readonly PointSource[],
    readonly trust: readonly string[],
    private readonly state: State,
    private readonly task: Task,
  ) {}

  private warn(message: string): void {
    if (!this.warned.has(message)) this.task.warn(message);
    this.warned.add(message);
  }

  /** A point that has failed goes last, so that one that is down costs one time-out and not one for each file. */
  async fromAny<T>(use: (source: PointSource) => Promise<T>): Promise<T> {
    const failures: unknown[] = [];
    const order = this.sources.toSorted((a, b) => Number(this.failing.has(a)) - Number(this.failing.has(b)));
    for (const source of order) {
      try {
        const value = await use(source);
        for (const failure of failures) this.warn(`${messageOf(failure)} ${source.address} is used instead.`);
        return value;
      } catch (error) {
        this.task.throwIfAborted();
        this.failing.add(source);
        failures.push(explain(error));
      }
    }
    if (failures.length === 1) throw failures[0];
    throw new VssError("POINT_UNREACHABLE", failures.map(messageOf).join(" "));
  }

  /** Read once a pass. */
  listOf(source: PointSource): Promise<JobList> {
    const list = this.lists.get(source) ?? this.readList(source);
    this.lists.set(source, list);
    return list;
  }

  private async readList(source: PointSource): Promise<JobList> {
    const bytes = await readWhole(source, [JOB_LIST], MAX_JOB_LIST_BYTES).catch((error: unknown) => {
      if (!isMissing(error)) throw error;
      const hint = "Check the path. `vss point update` writes the list.";
      throw new VssError("NO_JOB_LIST", `The point ${source.address} has no job list.`, { hint });
    });
    const what = addressOf(source, [JOB_LIST]);
    const { list } = openJobList(what, bytes.toString(), this.trust);
    this.accept(what, source.address, list);
    return list;
  }

  /** A good signature is not enough: an older list has one, and so has the list of another point. */
  private accept(what: string, address: string, { database, point, sequence }: JobList): void {
    const { points, sequences } = this.state;
    const known = points.find((one) => one.address === address);
    if (known && (known.database !== database || known.point !== point)) {
      throw new VssError("WRONG_POINT", `${what} was made for another point than the one that was there before.`, {
        hint: "If the point was really moved or replaced, run once with --forget-points.",
      });
    }
    const seen = sequences.find((one) => one.database === database);
    if (seen && sequence < seen.sequence) {
      throw new VssError("OLD_JOB_LIST", `${what} is older than a job list that this agent has seen.`, {
        hint: "An admin can renew it with `vss point update`.",
      });
    }
    if (!known) points.push({ address, database, point });
    if (seen) seen.sequence = sequence;
    else sequences.push({ database, sequence });
  }
}
