// Pass 4, continued: sites, points, collections and jobs refer only to what exists.
import { messageOf } from "../../vss/base/errors.js";
import { foldName } from "../../vss/base/text.js";
import { parseQuery } from "../../vss/distribution/format/query.js";
import { type Distribution, type Job, named, sitesUpFrom } from "../../vss/distribution/format/table.js";
import type { RawFinding } from "./findings.js";
import type { Survey } from "./survey.js";

export { DISTRIBUTION } from "../../vss/distribution/format/table.js";

function* repeated(what: string, names: readonly string[]): Generator<string> {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(foldName(name))) yield `There is more than one ${what} ${name}.`;
    seen.add(foldName(name));
  }
}

function* topologyProblems(table: Distribution): Generator<string> {
  const { sites, points } = table;
  // A point that is named by its path differs from another by case alone, if the file system says so.
  const names = [...sites, ...points.map(({ id, name, folder }) => ({ name: name === folder ? id : name }))];
  yield* repeated(
    "site or point",
    names.map(({ name }) => name),
  );
  for (const { name, parent } of sites) {
    if (parent !== undefined && !named(sites, parent))
      yield `The site ${name} lies in ${parent}, which does not exist.`;
    else if (sitesUpFrom(table, parent).includes(name)) yield `The site ${name} lies in itself.`;
  }
  for (const { name, site } of points) {
    if (site !== undefined && !named(sites, site)) yield `The point ${name} belongs to ${site}, which does not exist.`;
  }
}

function* queryProblems({ collections }: Distribution): Generator<string> {
  for (const { name, query } of collections) {
    try {
      if (query !== undefined) parseQuery(query);
    } catch (error) {
      yield `The collection ${name} cannot be used. ${messageOf(error)}`;
    }
  }
}

function* missingFor(table: Distribution, job: Job): Generator<string> {
  for (const site of job.sites) if (!named(table.sites, site)) yield `the site ${site}`;
  for (const point of job.points) if (!table.points.some(({ id }) => id === point)) yield `the point ${point}`;
  if (job.type === "remove") return;
  if (!named(table.collections, job.collection)) yield `the collection ${job.collection}`;
  const facts = table.packages.find(({ digest, version }) => digest === job.digest && version === job.version);
  if (!facts) yield `the release ${job.package} ${job.version}`;
  for (const program of [job.program, job.uninstall]) {
    if (facts && program !== undefined && !named(facts.programs, program)) yield `the program ${program}`;
  }
}

function* problemsIn(table: Distribution): Generator<string> {
  yield* topologyProblems(table);
  yield* repeated(
    "collection",
    table.collections.map(({ name }) => name),
  );
  yield* queryProblems(table);
  yield* repeated(
    "job",
    table.jobs.map(({ id }) => id),
  );
  for (const job of table.jobs) {
    for (const what of missingFor(table, job)) yield `The job ${job.id} names ${what}, which does not exist.`;
    if (job.serial > table.sequence) yield `The job ${job.id} is newer than the table that holds it.`;
  }
}

/** A release does not depend on any of this, so a survey for one finds nothing here. */
export function* checkDistribution(table: Distribution, { scope }: Pick<Survey, "scope">): Generator<RawFinding> {
  if (scope) return;
  for (const message of problemsIn(table)) yield { code: "distribution-invalid", message, file: "distribution.dat" };
}
