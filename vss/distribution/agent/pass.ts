// The agent's passes.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, explain, invalidArgument, messageOf, VssError } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import { MESSAGE_IDS } from "../../packages/mif/messages.js";
import type { JobList, Offer } from "../format/job-list.js";
import { isSameName } from "../format/table.js";
import { ApplicableJobs } from "./applicable-jobs.js";
import type { PointSource } from "./download/point-source.js";
import { writeLaunchers } from "./run/launchers.js";
import { perform, recover } from "./run/perform-job.js";
import { queueCollected, queueReport, sendOutbox } from "./session/outbox.js";
import { inSession, type Session } from "./session/session.js";
import { bootTime, detectPackages } from "./state/machine.js";
import type { AgentOptions, AgentResult } from "./state/options.js";
import { isInstalled, type JobRecord, recordFor, slotOf } from "./state/state.js";

const DELETED_KEPT_MS = 90 * 24 * 3600_000;
/** The time of one boot is worked out anew each time, and comes out a little differently. */
const SAME_BOOT_MS = 60_000;

interface Pass {
  session: Session;
  applicable: ApplicableJobs;
  source: PointSource;
  /** Jobs whose interruption this pass has reported. They are not tried again before the next. */
  interrupted: ReadonlySet<JobRecord>;
}

/** Returns the files to collect. */
async function takeInventory({ state, folder, options }: Session, list: JobList): Promise<string[]> {
  const { packages, collect } = await detectPackages(list, folder, options);
  state.found.packages = packages;
  return collect;
}

async function removeEnded({ session, applicable, source, interrupted }: Pass): Promise<void> {
  const tried = new Set([...interrupted].map(({ offer }) => foldName(offer.package)));
  // Newest first, since that version's uninstaller knows best what is on the machine.
  for (const record of session.state.jobs.toReversed()) {
    const why = isInstalled(record) ? applicable.whyEnded(record) : undefined;
    const { uninstall, package: name, type } = record.offer;
    if (why === undefined) continue;
    if (uninstall === undefined) {
      if (type !== "share") continue;
      record.doneFor = [];
      record.launchers = [];
      const messageId = MESSAGE_IDS.uninstall.success.exitCode;
      await session.conclude(record, {
        action: "uninstall",
        status: "success",
        messageId,
        description: `${why} Its launchers were removed.`,
      });
    } else if (applicable.wantedBy(name) === undefined && !tried.has(foldName(name))) {
      tried.add(foldName(name));
      await perform(session, record, "uninstall", { source });
    }
  }
}

function install({ session, applicable, source }: Pass, offer: Offer, isAskedFor: boolean): Promise<void> {
  const record = recordFor(session.state, applicable.list.database, offer);
  applicable.noteUser(record);
  return perform(session, record, "install", { source, isAskedFor });
}

async function runDue(pass: Pass): Promise<void> {
  const { applicable, interrupted } = pass;
  await removeEnded(pass);
  for (const offer of applicable.list.jobs) {
    const wasInterrupted = [...interrupted].some((record) => record.offer.serial === offer.serial);
    if (!offer.optional && !wasInterrupted && applicable.applies(offer) && !applicable.isDone(offer))
      await install(pass, offer, false);
  }
}

/** The cache keeps what an uninstall or another attempt will need. A package folder stays while it is in use. */
function removeUnneeded({ session, applicable }: Pass): void {
  const { fs, state, cache } = session;
  const isNeeded = (record: JobRecord): boolean =>
    isInstalled(record)
      ? record.offer.uninstall !== undefined || record.isForEveryUser
      : applicable.whyEnded(record) === undefined;
  const isStale = (record: JobRecord): boolean =>
    applicable.isDeleted(record) &&
    !isNeeded(record) &&
    session.now() - (record.messages.at(-1)?.time ?? 0) > DELETED_KEPT_MS;
  state.jobs = state.jobs.filter((record) => !isStale(record));
  bestEffort(() => cache.keepOnly(state.jobs.filter(isNeeded).map(({ offer }) => offer)));
  const isInUse = ({ launchers, stray, bootedAt = 0 }: JobRecord): boolean =>
    launchers.length > 0 || stray !== undefined || Math.abs(bootedAt - bootTime()) < SAME_BOOT_MS;
  const inUse = new Set(state.jobs.filter(isInUse).map(slotOf));
  for (const area of [session.area("packages"), session.area("mif")]) {
    for (const { name } of fs.list(area)) if (!inUse.has(name)) bestEffort(() => fs.removeAll(join(area, name)));
  }
}

async function runPass(session: Session, work: (pass: Pass) => Promise<void>): Promise<AgentResult> {
  const { machine, results, restart, state, task } = session;
  const interrupted = await recover(session);
  let found: { list: JobList; source: PointSource };
  try {
    found = await session.jobList();
  } catch (thrown) {
    // Without a good list nothing is known about any job, so nothing is run and nothing is removed.
    task.throwIfAborted();
    const cause = explain(thrown);
    const error = {
      code: codeOf(cause) ?? "IO_ERROR",
      message: messageOf(cause),
      hint: (cause instanceof VssError && cause.hint) || null,
    };
    await session.save();
    await queueReport(session);
    return { machine, point: null, error, results, restart, report: "queued" };
  }
  const { list, source } = found;
  let collect = await takeInventory(session, list);
  const pass = { session, applicable: new ApplicableJobs(session, list), source, interrupted };
  for (const record of state.jobs) pass.applicable.noteUser(record);
  await work(pass);
  if (results.some(({ messageId }) => messageId !== null)) collect = await takeInventory(session, list);
  const activeJobs = state.jobs.filter((record) => pass.applicable.whyEnded(record) === undefined);
  writeLaunchers({ fs: session.fs, path: session.area("launchers") }, activeJobs);
  removeUnneeded(pass);
  await queueCollected(session, collect, list.point);
  await queueReport(session);
  await session.save();
  const report = (await sendOutbox(session)) ? "sent" : "queued";
  await session.save();
  return { machine, point: source.address, error: null, results, restart, report };
}

/** One pass: removes what no longer applies, runs the mandatory jobs that do, and reports. */
export function runAgent(options: AgentOptions): Promise<AgentResult> {
  return inSession(options, (session) => runPass(session, runDue));
}

/** Pass after pass, until the signal ends it. A pass that fails is a warning, unless no later one can do better. */
export async function* watchAgent(options: AgentOptions & { intervalMs?: number }): AsyncGenerator<AgentResult> {
  const { intervalMs = 15 * 60_000, signal } = options;
  if (!(intervalMs > 0 && intervalMs < 2 ** 30))
    throw invalidArgument("The interval must be above zero, and under 12 days.");
  for (let { forgetPoints } = options; !signal?.aborted; forgetPoints = false) {
    try {
      yield await runAgent({ ...options, forgetPoints });
    } catch (error) {
      if (signal?.aborted) return;
      if (!(error instanceof VssError) || /^(INVALID|UNSAFE)_/.test(error.code)) throw error;
      options.onWarning?.(error.message);
    }
    // Spread out, so that machines that were switched on together do not all come at once.
    await sleep(intervalMs * (0.9 + Math.random() * 0.2), undefined, { signal }).catch(() => {});
  }
}

export interface OfferInfo {
  job: string;
  type: Offer["type"];
  package: string;
  version: string;
  program: string | null;
  expires: string | null;
  installed: boolean;
}

/** The optional jobs that apply to this machine and user. */
export function listOffers(options: AgentOptions): Promise<OfferInfo[]> {
  return inSession(options, async (session) => {
    const { list } = await session.jobList();
    await takeInventory(session, list);
    const applicable = new ApplicableJobs(session, list);
    return list.jobs
      .filter((offer) => offer.optional && applicable.applies(offer))
      .map((offer) => ({
        job: offer.id,
        type: offer.type,
        package: offer.package,
        version: offer.version,
        program: offer.program ?? null,
        expires: offer.expires === undefined ? null : new Date(offer.expires).toISOString(),
        installed: applicable.isDone(offer),
      }));
  });
}

/** Runs one job that applies here, optional or not, however often it has failed. */
export function installOffer(job: string, options: AgentOptions): Promise<AgentResult> {
  return inSession(options, (session) =>
    runPass(session, async (pass) => {
      const { applicable } = pass;
      const offer = applicable.list.jobs.find((one) => isSameName(one.id, job) && applicable.applies(one));
      if (!offer) {
        const hint = "`vss agent offers` shows what is.";
        throw new VssError("NOT_FOUND", `No job ${job} is on offer to ${session.user} on ${session.machine}.`, {
          hint,
        });
      }
      if (!applicable.isDone(offer)) return install(pass, offer, true);
      session.results.push({
        job: offer.id,
        action: "install",
        status: "skipped",
        messageId: null,
        description: "It is installed already.",
      });
    }),
  );
}
