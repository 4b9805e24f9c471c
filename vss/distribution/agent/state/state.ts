// What an agent remembers between passes.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { sha256 } from "../../../base/checksum.js";
import { unlessMissing, VssError } from "../../../base/errors.js";
import {
  count,
  flag,
  type Infer,
  listOf,
  number,
  object,
  oneOf,
  optional,
  parseJson,
  text,
} from "../../../base/shape.js";
import type { ExternalFolder } from "../../../disk/extended-file-system.js";
import { readFile } from "../../../disk/file-operations.js";
import { replaceFile } from "../../../disk/network/replace-file.js";
import { isOffer, type Offer } from "../../format/job-list.js";
import { findingFields, isMessage } from "../../format/report.js";
import { releaseRefFields } from "../../format/table.js";
import { isProcessMark } from "./processes.js";

const STATE_FILE = "state.json";

/** Saved before a program starts, with all that is needed to judge it if the agent does not live to see it end. */
const isRun = object({
  action: oneOf("install", "uninstall"),
  program: text,
  /** False for a dependency or a configuration script. */
  isLast: flag,
  user: text,
  started: number,
  limitMs: number,
  afterRunning: optional(text),
  mif: object({ fileName: optional(text), name: optional(text), version: optional(text), publisher: optional(text) }),
  process: optional(isProcessMark),
});
export type Run = Infer<typeof isRun>;

const isHolder = object({ user: text, groups: listOf(text) });
export type Holder = Infer<typeof isHolder>;

const isJobRecord = object({
  database: text,
  offer: isOffer,
  messages: listOf(isMessage),
  /** The users that the job has applied to here, each with the groups last seen. */
  holders: listOf(isHolder),
  /** The users in whose passes it succeeded. While there are any, the job is installed. */
  doneFor: listOf(text),
  isForEveryUser: flag,
  failures: object({ install: count, uninstall: count }),
  /** Configuration scripts that have run. */
  configured: listOf(text),
  launchers: listOf(object({ share: text, name: text, text })),
  /** The boot at which a program asked for a restart. Its files stay until the next. */
  bootedAt: optional(number),
  running: optional(isRun),
  /** A run that outlived its agent. */
  stray: optional(isRun),
});
export type JobRecord = Infer<typeof isJobRecord>;

const isState = object({
  format: oneOf(1),
  /** Random. It sets this agent's reports apart, and keeps their names from being guessed. */
  agent: text,
  sequences: listOf(object({ database: text, sequence: count })),
  points: listOf(object({ address: text, database: text, point: text })),
  jobs: listOf(isJobRecord),
  /** Programs that have succeeded, and so need not run again as a dependency. */
  ran: listOf(object({ ...releaseRefFields, program: text })),
  /** As last found, for reports that are made offline. */
  found: object(findingFields),
  /** The hash of the collected files that were last queued. */
  collected: optional(text),
});
export type State = Infer<typeof isState>;

/** A damaged file is not taken for a fresh start: that would run every job again and accept old job lists. */
export function loadState(folder: ExternalFolder): State {
  const file = join(folder.path, STATE_FILE);
  const json = unlessMissing(() => readFile(folder.fs, file))?.toString();
  if (json === undefined) {
    const found = { packages: [], collected: [] };
    return { format: 1, agent: randomBytes(16).toString("hex"), sequences: [], points: [], jobs: [], ran: [], found };
  }
  const state = parseJson(json, isState);
  if (state) return state;
  throw new VssError("INVALID_STATE", `${file} is damaged, or was written by a newer vss.`, {
    item: file,
    hint: "Restore it. If you remove it instead, every job runs again.",
  });
}

export function saveState(folder: ExternalFolder, state: State): Promise<void> {
  return replaceFile(folder.fs, join(folder.path, STATE_FILE), Buffer.from(`${JSON.stringify(state)}\n`));
}

export function findRecord({ jobs }: State, database: string, { serial }: Offer): JobRecord | undefined {
  return jobs.find((record) => record.database === database && record.offer.serial === serial);
}

export function recordFor(state: State, database: string, offer: Offer): JobRecord {
  const known = findRecord(state, database, offer);
  if (known) return known;
  const fresh = { messages: [], holders: [], doneFor: [], isForEveryUser: false, configured: [], launchers: [] };
  const record = { database, offer, ...fresh, failures: { install: 0, uninstall: 0 } };
  state.jobs.push(record);
  return record;
}

export function isInstalled({ doneFor }: JobRecord): boolean {
  return doneFor.length > 0;
}

/** The name of a job's folders and log. Whatever its ID holds, this is one plain name. */
export function slotOf({ database, offer }: JobRecord): string {
  return `${offer.id.replace(/[^\w-]/g, "-").slice(0, 40)}-${sha256(`${database} ${offer.serial}`).slice(0, 8)}`;
}
