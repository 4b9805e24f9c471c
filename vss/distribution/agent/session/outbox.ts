// Reports wait in the outbox until a point takes them. Each holds all that earlier ones did, so it replaces them.
import { join } from "node:path";
import { sha256 } from "../../../base/checksum.js";
import { messageOf } from "../../../base/errors.js";
import { readFile } from "../../../disk/file-operations.js";
import { replaceFile } from "../../../disk/network/replace-file.js";
import { COLLECTED_SUFFIX, inboxName, MAX_REPORT_BYTES, REPORT_SUFFIX, type Report } from "../../format/report.js";
import { collectFiles, hardwareOf } from "../state/machine.js";
import type { Session } from "./session.js";

const DEFAULT_COLLECT_LIMIT = 1 << 20;

function queue(session: Session, suffix: string, json: string): Promise<void> {
  const name = inboxName(session.machine, session.state.agent) + suffix;
  return replaceFile(session.fs, join(session.area("outbox"), name), Buffer.from(json));
}

/** They are sent again only when they, or the point, have changed. */
export async function queueCollected(session: Session, paths: readonly string[], point: string): Promise<void> {
  const { state, options, task, machine } = session;
  const collected = collectFiles(session.fs, paths, options.collectLimit ?? DEFAULT_COLLECT_LIMIT, (message) =>
    task.warn(message),
  );
  state.found.collected = collected.files.map(({ path, base64 }) => ({
    path,
    size: Buffer.byteLength(base64, "base64"),
  }));
  const json = JSON.stringify(collected);
  const hash = sha256(point + machine + json);
  if (hash === state.collected || (state.collected === undefined && collected.files.length === 0)) return;
  await queue(session, COLLECTED_SUFFIX, json);
  state.collected = hash;
}

/** Readers refuse a report that is too large, so it sheds first the history and then the oldest jobs. */
export function cutToFit(report: Report): string {
  const json = JSON.stringify(report);
  if (Buffer.byteLength(json) <= MAX_REPORT_BYTES || report.jobs.length === 0) return json;
  const jobs = report.jobs.some(({ messages }) => messages.length > 1)
    ? report.jobs.map((job) => ({ ...job, messages: job.messages.slice(-1) }))
    : report.jobs.slice(Math.ceil(report.jobs.length / 10));
  return cutToFit({ ...report, jobs });
}

export function queueReport(session: Session): Promise<void> {
  const { machine, user, groups, state, folder } = session;
  const jobs = state.jobs.map(({ database, offer: { id, serial }, messages }) => ({ database, id, serial, messages }));
  const about = { format: 1 as const, machine, time: Math.floor(session.now()), user, groups };
  return queue(session, REPORT_SUFFIX, cutToFit({ ...about, ...hardwareOf(folder), ...state.found, jobs }));
}

/** Only to a point whose job list is good: inventory is not for whoever answers at that address. */
export async function sendOutbox(session: Session): Promise<boolean> {
  const { fs, points, task } = session;
  const outbox = session.area("outbox");
  const names = fs.list(outbox).map(({ name }) => name);
  let isAllSent = true;
  for (const name of names.sort()) {
    try {
      if (name.endsWith(".json")) {
        await points.fromAny(async (source) => {
          await points.listOf(source);
          await source.putInInbox(name, readFile(fs, join(outbox, name)));
        });
      }
      fs.remove(join(outbox, name));
    } catch (error) {
      task.throwIfAborted();
      task.warn(`A report is queued for the next pass. ${messageOf(error)}`);
      isAllSent = false;
    }
  }
  return isAllSent;
}
