// Joins an archive's versions back under those that the database has.
import { plural } from "../../base/text.js";
import { placesOf } from "../../repository/model/items.js";
import { eventsOfType } from "../../store/format/events.js";
import { absenceOf, hasData } from "../../store/format/facts.js";
import type { Physical } from "../../store/format/physical.js";
import { type ArchivedItem, heldVersions } from "../format/catalog.js";
import type { Versions } from "../format/read-archive.js";
import { mergedVersions, ownVersions, runsOf } from "../history/merge-versions.js";
import type { Match } from "./match.js";
import type { Plan, Restoring } from "./plan.js";

/** Versions that a file here lacks, and one file of the archive holds. */
interface Gap {
  file: Physical;
  numbers: ReadonlySet<number>;
  from: ArchivedItem;
}

/** In the file itself, and in the branches that were made from it while versions were away. */
function* gapsFor(
  { context }: Restoring,
  from: ArchivedItem,
  own: Physical,
  hasLog: (file: Physical) => boolean,
): Generator<Gap> {
  const held = new Map(heldVersions(from).map(({ version, sha256 }) => [version, sha256]));
  const family = new Set([own]);
  for (const file of family) {
    const facts = hasLog(file) ? context.view.facts(file) : undefined;
    for (const { physical } of facts?.branches ?? []) family.add(physical);
    if (!facts?.absent || facts.destroyed) continue;
    const lacking = eventsOfType(context.view.events(file), "version").filter(
      ({ version, sha256 }) => absenceOf(facts, version) && held.get(version) === sha256,
    );
    if (lacking.length > 0) yield { file, numbers: new Set(lacking.map(({ version }) => version)), from };
  }
}

async function fill({ context }: Restoring, { file, numbers, from }: Gap, versions: Versions): Promise<void> {
  const { tx } = context;
  const [own, keepData] = [ownVersions(context, file), hasData(tx.facts(file))];
  const brought = { walk: versions, all: heldVersions(from).map(({ version }) => version), wanted: numbers };
  for (const run of runsOf(numbers)) tx.record(file, { type: "present", ...run });
  await tx.rewrite(file, mergedVersions(context, [own, brought]), { keepData });
}

/** A log is written once in a change, so each file takes from the one file of the archive that has most for it. */
function widestGaps(restoring: Restoring, match: Match, revived: ReadonlySet<Physical>): Gap[] {
  const { view, snapshot, access, task } = restoring.context;
  const discarded = snapshot.discarded();
  const hasLog = (file: Physical): boolean => revived.has(file) || !discarded.has(file);
  const widest = new Map<Physical, Gap>();
  let away = 0;
  for (const from of restoring.catalog.items.values()) {
    const own = from.kind === "file" ? match.get(from.item) : undefined;
    if (!own) continue;
    if (own.facts.destroyed && !revived.has(own.physical) && absenceOf(own.facts, own.facts.version)?.archive) away++;
    for (const gap of gapsFor(restoring, from, own.physical, hasLog)) {
      const places = revived.has(gap.file) ? [] : placesOf(view, gap.file);
      const [denied] = places.some((place) => access.may("add", place)) ? [] : places;
      if (denied && gap.file === own.physical) access.require("add", denied);
      if (!denied && gap.numbers.size > (widest.get(gap.file)?.numbers.size ?? 0)) widest.set(gap.file, gap);
    }
  }
  if (away > 0) {
    task.warn(
      `${plural(away, "file")} of this archive went into another since. Restore that one, then this one again.`,
    );
  }
  return [...widest.values()];
}

export function planFilling(
  restoring: Restoring,
  match: Match,
  revived: ReadonlySet<Physical>,
): { versions: number; takerOf: Plan["takerOf"] } {
  const byArchived = new Map<ArchivedItem, Gap[]>();
  let count = 0;
  for (const gap of widestGaps(restoring, match, revived)) {
    byArchived.set(gap.from, [...(byArchived.get(gap.from) ?? []), gap]);
    count += gap.numbers.size;
  }
  const fillAll =
    (gaps: readonly Gap[]) =>
    async (versions: Versions): Promise<void> => {
      for (const gap of gaps) await fill(restoring, gap, versions);
    };
  return {
    versions: count,
    takerOf(file) {
      const gaps = byArchived.get(file);
      return gaps && fillAll(gaps);
    },
  };
}
