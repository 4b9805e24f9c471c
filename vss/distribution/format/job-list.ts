// jobs.json: the signed list of the jobs that one point offers to agents.
import { limitExceeded, VssError } from "../../base/errors.js";
import { count, type Infer, listOf, object, oneOf, parseJson, text } from "../../base/shape.js";
import { formatBytes } from "../../base/text.js";
import type { Context } from "../../repository/database/database.js";
import { RELEASES } from "../../store/format/index-rows.js";
import { altered, isSignature, requireSigned, type SigningKey } from "./signatures.js";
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
