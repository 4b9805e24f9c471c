// One pass's hold on a state folder: who the agent is, what it remembers, and what it has done so far.
import { hostname } from "node:os";
import { resolve } from "node:path";
import { explainErrors, invalidArgument } from "../../../base/errors.js";
import { Task } from "../../../base/task.js";
import type { ExtendedFileSystem, ExternalFolder } from "../../../disk/extended-file-system.js";
import { externalFsOf } from "../../../disk/node/node-file-system.js";
import { ExtendedScheduler } from "../../../disk/scheduler/extended-scheduler.js";
import { loginName } from "../../../repository/database/database.js";
import type { JobList } from "../../format/job-list.js";
import { trustedKeys } from "../../format/key-files.js";
import { MAX_COLLECTED_BYTES, type Message, sanitize } from "../../format/report.js";
import { isSameName } from "../../format/table.js";
import { memberNames } from "../../jobs/collections.js";
import { Cache } from "../download/cache.js";
import { sourceFor } from "../download/open-source.js";
import { PointFailover } from "../download/point-failover.js";
import type { PointSource } from "../download/point-source.js";
import { lockState } from "../state/lock.js";
import { groupsOf } from "../state/machine.js";
import type { AgentOptions, AgentResult, JobResult } from "../state/options.js";
import { type JobRecord, loadState, type State, saveState } from "../state/state.js";
import { type Area, areaOf, makeStateFolder } from "../state/state-folder.js";

const MESSAGES_KEPT = 12;

export class Session {
  readonly fs: ExtendedFileSystem;
  readonly task: Task;
  readonly state: State;
  readonly points: PointFailover;
  readonly cache: Cache;
  readonly machine: string;
  readonly user: string;
  readonly groups: string[];
  readonly now: () => number;
  readonly results: JobResult[] = [];
  readonly restart: AgentResult["restart"] = [];

  constructor(
    readonly folder: ExternalFolder,
    readonly options: AgentOptions,
    sources: readonly PointSource[],
    downloads: ExtendedScheduler,
    trust: readonly string[],
  ) {
    this.fs = folder.fs;
    this.task = new Task(options);
    this.now = options.now ?? Date.now;
    this.state = loadState(folder);
    if (options.forgetPoints) this.state.points = [];
    this.points = new PointFailover(sources, trust, this.state, this.task);
    this.cache = new Cache(this.area("cache"), this.points, downloads, this.task);
    this.machine = memberNames([options.machine ?? ""])[0] ?? hostname();
    this.user = memberNames([options.user ?? ""])[0] ?? loginName();
    // A directory service that is down must not look like a user who has left every group.
    const lastSeen = this.state.jobs.flatMap(({ holders }) => holders).find(({ user }) => isSameName(user, this.user));
    this.groups = memberNames(options.groups ?? groupsOf(this.user) ?? lastSeen?.groups);
  }

  area(area: Area): string {
    return areaOf(this.folder, area);
  }

  save(): Promise<void> {
    return saveState(this.folder, this.state);
  }

  /** The first good job list. Its number is saved at once, so that no older one is accepted after a crash. */
  async jobList(): Promise<{ list: JobList; source: PointSource }> {
    const found = await this.points.fromAny(async (source) => ({ source, list: await this.points.listOf(source) }));
    await this.save();
    return found;
  }

  /** A message that only repeats the last one is not kept, so that a job that waits does not push out its history. */
  log(record: JobRecord, { action, status, messageId, description }: Omit<Message, "time">): void {
    const last = record.messages.at(-1);
    const message = { time: Math.floor(this.now()), action, status, messageId, description: sanitize(description) };
    if (last?.status === status && last.action === action && last.description === message.description) return;
    record.messages = [...record.messages, message].slice(-MESSAGES_KEPT);
  }

  /** For this pass's result alone. */
  tell({ offer }: JobRecord, { action, status, messageId, description }: Omit<JobResult, "job">): void {
    this.results.push({ job: offer.id, action, status, messageId, description: sanitize(description) });
  }

  /** For the result, and for the report to the point. */
  conclude(record: JobRecord, result: Omit<JobResult, "job">): Promise<void> {
    this.log(record, result);
    this.tell(record, result);
    return this.save();
  }
}

function checkOptions({
  points,
  state,
  attempts = 1,
  timeLimitMs = 1,
  timeoutMs = 1,
  collectLimit = 0,
}: AgentOptions): void {
  if (points.length === 0 || points.includes("")) throw invalidArgument("The agent needs a point.", "Give --point.");
  if (state === "") throw invalidArgument("The agent needs a state folder.", "Give --state.");
  if (!(attempts >= 1 && timeLimitMs > 0 && timeoutMs > 0 && timeoutMs < 2 ** 31))
    throw invalidArgument(
      "The attempts, the time limit and the time-out must be above zero, and the time-out under 24 days.",
    );
  if (!(collectLimit >= 0 && collectLimit <= MAX_COLLECTED_BYTES))
    throw invalidArgument("At most 8 MiB can be collected.");
}

export function inSession<T>(given: AgentOptions, work: (session: Session) => Promise<T>): Promise<T> {
  return explainErrors(async () => {
    checkOptions(given);
    const { cwd = ".", timeoutMs = 30_000, signal } = given;
    const options = { ...given, roots: given.roots?.map((root) => resolve(cwd, root)) };
    const fs = externalFsOf(options);
    const trust = trustedKeys(fs, options.trust, cwd);
    const downloads = new ExtendedScheduler(fs);
    const sources = await Promise.all(
      options.points.map((point) => sourceFor(point, cwd, { timeoutMs, signal }, downloads)),
    );
    const folder = { fs, path: resolve(cwd, options.state) };
    makeStateFolder(folder);
    const unlock = await lockState(fs, areaOf(folder, "locks"));
    try {
      return await work(new Session(folder, options, sources, downloads, trust));
    } finally {
      unlock();
    }
  });
}
