// Carries out one job: checks, download, its programs in order, and what follows from their result.
import { join } from "node:path";
import { explain, messageOf } from "../../../base/errors.js";
import { formatBytes, plural } from "../../../base/text.js";
import { runOrder } from "../../../packages/definition/dependencies.js";
import { MESSAGE_IDS } from "../../../packages/mif/messages.js";
import type { Definition, Program } from "../../../packages/model/model.js";
import { admitsMachine, currentMachine } from "../../../packages/model/platforms.js";
import type { Manifest } from "../../format/manifest.js";
import { isSameName, isSameRelease } from "../../format/table.js";
import { folderName } from "../../point/point-folder.js";
import { SHARES } from "../../point/shares.js";
import type { PointSource } from "../download/point-source.js";
import type { Session } from "../session/session.js";
import type { JobResult } from "../state/options.js";
import type { JobRecord, Run } from "../state/state.js";
import { launchersFor } from "./launchers.js";
import { checkStray, judgeInterrupted, packageFolder, runStep } from "./program.js";
import type { Verdict } from "./verdict.js";

const DEFAULT_ATTEMPTS = 3;

type Action = JobResult["action"];
type ActionResult = Omit<JobResult, "job" | "action">;

const skipped = (description: string): ActionResult => ({ status: "skipped", messageId: null, description });

function objectionTo({ options }: Session, program: Program): string | undefined {
  const machine = currentMachine();
  if (program.disabled) return `${program.name} is disabled.`;
  if (!admitsMachine(program.platforms, machine)) {
    const supported = program.platforms.map(({ name }) => name).join(", ");
    return `${program.name} does not support this platform (${machine.system}, ${machine.architecture}), only ${supported}.`;
  }
  return program.userInputRequired && !options.interactive
    ? `${program.name} needs user input, and there is no terminal.`
    : undefined;
}

function lackOfSpace(
  { cache, fs, folder }: Session,
  manifest: Manifest,
  programs: readonly Program[],
): string | undefined {
  const needed = programs.reduce((sum, { diskSpaceBytes = 0 }) => sum + diskSpaceBytes, cache.spaceFor(manifest));
  // The free space is left out, or every pass would have a new message to report.
  return needed > fs.freeSpace(folder.path)
    ? `There is not enough disk space: it needs ${formatBytes(needed)}.`
    : undefined;
}

/** Whatever version was installed by whichever job, it is gone now, and a job that applies again installs it again. */
function forgetPackage({ state }: Session, { offer, database }: JobRecord): void {
  state.ran = state.ran.filter((one) => !isSameName(one.package, offer.package));
  for (const record of state.jobs.filter(
    (one) => one.database === database && isSameName(one.offer.package, offer.package),
  )) {
    Object.assign(record, { doneFor: [], configured: [], launchers: [], failures: { install: 0, uninstall: 0 } });
  }
}

function apply(
  session: Session,
  record: JobRecord,
  run: Pick<Run, "action" | "program" | "isLast" | "user">,
  { status }: Verdict,
): void {
  const { package: name, version, digest, type } = record.offer;
  if (status === "failed") record.failures[run.action]++;
  else if (run.action === "uninstall" && run.isLast) forgetPackage(session, record);
  else if (run.action === "install" && type === "share") record.configured.push(run.program);
  else {
    session.state.ran.push({ package: name, version, digest, program: run.program });
    if (!run.isLast) return;
    record.doneFor.push(run.user);
    record.failures.install = 0;
  }
}

async function runPrograms(
  session: Session,
  record: JobRecord,
  action: Action,
  manifest: Manifest,
  definition: Definition,
): Promise<ActionResult> {
  const { offer } = record;
  const order = runOrder(definition, (action === "install" ? offer.program : offer.uninstall) ?? "");
  const hasRun = ({ name }: Program): boolean =>
    session.state.ran.some((one) => isSameRelease(one, offer) && one.program === name);
  const programs = order.filter((program) => program === order.at(-1) || !hasRun(program));
  const objection = programs.map((program) => objectionTo(session, program)).find(Boolean);
  const obstacle = objection ?? lackOfSpace(session, manifest, action === "install" ? programs : []);
  if (obstacle) return skipped(obstacle);
  await session.cache.unpack(manifest, packageFolder(session, record));
  for (const program of programs) {
    const run = { action, program: program.name, isLast: program === programs.at(-1), user: session.user };
    if (run.isLast && action === "install") record.isForEveryUser = program.assignment === "EveryUser";
    const verdict = await runStep(session, record, definition, program, run);
    apply(session, record, run, verdict);
    if (run.isLast) return verdict;
    if (verdict.status === "failed")
      return { ...verdict, description: `The dependent program ${program.name} failed. ${verdict.description}` };
    await session.save();
  }
  return skipped("There is no program to run.");
}

/** Launchers start in the point's share, and where that is out of reach or behind a web server, in the agent's copy. */
async function setUpShare(
  session: Session,
  record: JobRecord,
  manifest: Manifest,
  definition: Definition,
  source: PointSource,
): Promise<ActionResult> {
  const items = definition.programItems.filter(({ platforms }) => admitsMachine(platforms, currentMachine()));
  const isUnsupported = items.length === 0 && definition.programItems.length > 0;
  const obstacle = isUnsupported ? "No program item supports this platform." : lackOfSpace(session, manifest, []);
  if (obstacle) return skipped(obstacle);
  const own = packageFolder(session, record);
  await session.cache.unpack(manifest, own);
  for (const script of items.flatMap(({ configurationScript }) => configurationScript ?? [])) {
    if (record.configured.includes(script)) continue;
    const run = { action: "install" as const, program: script, isLast: false, user: session.user };
    const verdict = await runStep(session, record, definition, { name: script, commandLine: script }, run);
    apply(session, record, run, verdict);
    if (verdict.status === "failed") return verdict;
    await session.save();
  }
  const share = folderName(definition.sharing?.shareName || manifest.name);
  record.launchers = launchersFor(
    share,
    items,
    manifest,
    source.folder ? [join(source.folder.path, SHARES, share), own] : [own],
  );
  record.doneFor.push(session.user);
  const description = `Made ${plural(items.length, "launcher")} in ${join(session.area("launchers"), share)}.`;
  return { status: "success", messageId: MESSAGE_IDS.install.success.exitCode, description };
}

/** A failure before any program has started uses up no attempt: the point may be sound again at the next pass. */
export async function perform(
  session: Session,
  record: JobRecord,
  action: Action,
  { source, isAskedFor = false }: { source: PointSource; isAskedFor?: boolean },
): Promise<void> {
  const failures = record.failures[action];
  const stray = session.state.jobs.find(
    (one) => one.stray && isSameName(one.offer.package, record.offer.package),
  )?.stray;
  // These two are not reported, so that the point goes on showing the failure.
  if (!isAskedFor && failures >= (session.options.attempts ?? DEFAULT_ATTEMPTS))
    return session.tell(record, {
      action,
      ...skipped(`It has failed ${plural(failures, "time")}, and is not tried again.`),
    });
  if (stray)
    return session.tell(record, { action, ...skipped(`${stray.program} is still running from an earlier pass.`) });
  let result: ActionResult;
  try {
    const manifest = await session.cache.manifest(record.offer);
    const definition = await session.cache.definition(manifest);
    result = await (action === "install" && record.offer.type === "share"
      ? setUpShare(session, record, manifest, definition, source)
      : runPrograms(session, record, action, manifest, definition));
  } catch (error) {
    record.running = undefined;
    session.task.throwIfAborted();
    result = { status: "failed", messageId: null, description: messageOf(explain(error)) };
  }
  await session.conclude(record, { action, ...result });
  session.task.throwIfAborted();
}

/** Reports the runs that an earlier agent did not see to their end. Returns the jobs that this pass should not try again. */
export async function recover(session: Session): Promise<Set<JobRecord>> {
  const failed = new Set<JobRecord>();
  for (const record of session.state.jobs) {
    const run = record.running;
    if (run) {
      const verdict = judgeInterrupted(session, record, run);
      apply(session, record, run, verdict);
      if (verdict.status === "failed") failed.add(record);
      if (verdict.status === "failed" || run.isLast) await session.conclude(record, { action: run.action, ...verdict });
    }
    checkStray(record);
  }
  return failed;
}
