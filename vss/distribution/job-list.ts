// A point's job list: all that an agent needs to know, in one signed file, so that it changes by one rename.
import { join } from "node:path";
import { limitExceeded, unlessMissing, VssError } from "../base/errors.js";
import { count, type Infer, listOf, object, oneOf, parseJson, text } from "../base/shape.js";
import type { Task } from "../base/task.js";
import { formatBytes } from "../base/text.js";
import type { Context } from "../repository/database.js";
import { RELEASES } from "../store/index-rows.js";
import { replaceFile } from "../store/replace-file.js";
import { altered, isSignature, requireSigned, type SigningKey } from "./keys.js";
import { ensureInbox, noteKey, onPoint } from "./point.js";
import { readOnPoint } from "./point-view.js";
import {
  type AgentJob,
  type Distribution,
  isCollection,
  isSameRelease,
  offerFields,
  type Point,
  reaches,
  sitesUpFrom,
} from "./table.js";

export const JOB_LIST = "jobs.json";
export const MAX_JOB_LIST_BYTES = 32 << 20;

export const isOffer = object(offerFields);
/** A job as agents see it. */
export type Offer = Infer<typeof isOffer>;

const isJobList = object({
  format: oneOf(1),
  database: text,
  point: text,
  sequence: count,
  sites: listOf(text),
  jobs: listOf(isOffer),
  /** The serials of the jobs on other points, so that an agent that falls back here does not take them for deleted. */
  elsewhere: listOf(count),
  collections: listOf(isCollection),
  detection: listOf(object({ name: text, version: text, rules: text })),
});
export type JobList = Infer<typeof isJobList>;

export interface SignedJobList {
  list: JobList;
  key: string;
  text: string;
}

function offerOf({ sites, points, user, time, ...offer }: AgentJob): Offer {
  return offer;
}

export function jobListFor({ db, snapshot }: Context, table: Distribution, point: Point): JobList {
  const all = table.jobs.filter((job) => job.type !== "remove");
  const jobs = all.filter((job) => reaches(table, job, point));
  const records = [...snapshot.index(RELEASES).values()].filter((record) => record.point === point.folder);
  const released = new Set(records.map(({ digest, version }) => digest + version));
  const detection = table.packages.flatMap((facts) => {
    const isHere = point.folder === undefined || released.has(facts.digest + facts.version);
    const isWanted = (facts.isVetted && isHere) || jobs.some((job) => isSameRelease(job, facts));
    return facts.detection && isWanted ? [{ name: facts.package, version: facts.version, rules: facts.detection }] : [];
  });
  return {
    format: 1,
    database: db.guid,
    point: point.id,
    sequence: table.sequence,
    sites: sitesUpFrom(table, point.site),
    jobs: jobs.map(offerOf),
    elsewhere: all.filter((job) => !jobs.includes(job)).map(({ serial }) => serial),
    collections: table.collections.filter(({ name }) => jobs.some(({ collection }) => collection === name)),
    detection,
  };
}

export function signJobList(list: JobList, key: SigningKey): SignedJobList {
  const listText = JSON.stringify(list);
  const text = `{"signature":${JSON.stringify(key.sign("job list", listText))},\n"list":${listText}}\n`;
  if (Buffer.byteLength(text) > MAX_JOB_LIST_BYTES)
    throw limitExceeded("The job list", formatBytes(MAX_JOB_LIST_BYTES));
  return { list, key: key.publicKey, text };
}

/** The signature is checked on the bytes of the second line, and only those are then parsed. */
export function openJobList(what: string, text: string, trust: readonly string[] | undefined): SignedJobList {
  const [, signatureText = "", listText = ""] = /^\{"signature":([^\n]{1,400}),\n"list":([^\n]*)\}\n$/.exec(text) ?? [];
  const signature = parseJson(signatureText, isSignature);
  if (!signature) throw altered(what);
  requireSigned(what, "job list", listText, signature, trust);
  const list = parseJson(listText, isJobList);
  if (list) return { list, key: signature.key, text };
  throw new VssError("INVALID_JOB_LIST", `${what} is in a format that this version of vss cannot read.`, {
    item: what,
    hint: "Upgrade vss on this machine.",
  });
}

/** The list that a point has now, unless it is damaged or signed with a key that is not among `trust`. */
export function jobListOn(point: string, trust?: readonly string[]): SignedJobList | undefined {
  try {
    const bytes = unlessMissing(() => readOnPoint(point, [JOB_LIST], MAX_JOB_LIST_BYTES));
    return bytes && openJobList(JOB_LIST, bytes.toString(), trust);
  } catch (error) {
    if (error instanceof VssError) return undefined;
    throw error;
  }
}

export function refuseOtherDatabase(point: string, database: string): void {
  if ((jobListOn(point)?.list.database ?? database) === database) return;
  throw new VssError("POINT_TAKEN", `The point ${point} has the job list of another database.`, {
    item: point,
    hint: `Use another folder, or remove ${JOB_LIST} there to take the point over.`,
  });
}

/** Says whether that changed anything. */
export async function writeJobList(point: string, { text, key }: SignedJobList, task: Task): Promise<boolean> {
  const isNew = jobListOn(point)?.text !== text;
  if (isNew) {
    await noteKey(point, key, task);
    await replaceFile(onPoint(point), join(point, JOB_LIST), Buffer.from(text));
  }
  ensureInbox(point);
  return isNew;
}
