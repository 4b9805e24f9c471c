// Finds the archive's items in this database: as the very items that were archived, or as those of an earlier restore.
import { VssError } from "../../base/errors.js";
import type { Context } from "../../repository/database/database.js";
import { itemAt, placesOf } from "../../repository/model/items.js";
import type { ProjectPath } from "../../repository/model/paths.js";
import { eventsOfType, type ItemEvent, kindOf } from "../../store/format/events.js";
import { absenceOf, type Facts, factsFrom } from "../../store/format/facts.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import { type ArchivedItem, type Catalog, factsOf, type Root } from "../format/catalog.js";
import { hasCommit } from "../history/has-commit.js";

/** A root of the archive, and the path of the project that it is to lie in. For `$/`, that it is to become. */
export interface Placement {
  root: Root;
  target: ProjectPath;
}

/** An item of this database. */
export interface Local {
  physical: Physical;
  facts: Facts;
  events: readonly ItemEvent[];
  /** Its log is gone, and the events come from the journal. */
  isDiscarded: boolean;
}

/** By the physical names in the archive. */
export type Match = ReadonlyMap<Physical, Local>;

interface Candidate {
  localName(item: Physical): Physical | undefined;
  isOriginal: boolean;
}

/** The source's last change that the archive knows anything of. */
export function reachOf({ header }: Catalog): number {
  return Math.min(header.through?.change ?? Number.POSITIVE_INFINITY, header.commit.last);
}

function lastChangeIn(catalog: Catalog): number {
  let last = 0;
  for (const { events } of catalog.items.values()) {
    for (const { change } of events) if (change <= reachOf(catalog)) last = Math.max(last, change);
  }
  return last;
}

function candidatesFor({ view, snapshot }: Context, catalog: Catalog): Candidate[] {
  const needed = lastChangeIn(catalog);
  const earlier = eventsOfType(view.events(ROOT), "restored")
    .filter(({ database, through }) => database === catalog.header.database && through >= needed)
    .reverse()
    .map(({ items }): Candidate => ({ localName: (item) => items[item], isOriginal: false }));
  const isSource = hasCommit(snapshot, catalog.header.commit);
  return isSource ? [{ localName: (item) => item, isOriginal: true }, ...earlier] : earlier;
}

/** The journal still has every event of an item whose log was discarded, unless it had to be rebuilt since. */
function journalled({ snapshot }: Context, items: readonly Physical[]): Map<Physical, ItemEvent[]> {
  const histories = new Map(items.map((item): [Physical, ItemEvent[]] => [item, []]));
  for (const { commit, events } of items.length > 0 ? snapshot.journal() : []) {
    if (commit.partial) return new Map();
    for (const { physical, event } of events) histories.get(physical)?.push(event);
  }
  return histories;
}

function holdsHistoryOf(archived: ArchivedItem, { facts, events }: Local): boolean {
  const { newest, kind } = factsOf(archived);
  const isSame = ({ version, sha256 }: ItemEvent<"version">): boolean =>
    version === newest?.version && sha256 === newest.sha256;
  return facts.kind === kind && (kind === "project" || eventsOfType(events, "version").some(isSame));
}

/** Undefined unless every member of the archive is here, with at least the history that the archive has. */
function matchOf(context: Context, catalog: Catalog, { localName }: Candidate): Match | undefined {
  const { view, snapshot } = context;
  const discarded = snapshot.discarded();
  const real = [...catalog.items.values()].filter(({ role }) => role !== "trace");
  const fromJournal = journalled(
    context,
    real.flatMap(({ item }) => localName(item) ?? []).filter((item) => discarded.has(item)),
  );
  const match = new Map<Physical, Local>();
  for (const archived of real) {
    const physical = localName(archived.item);
    const isDiscarded = physical !== undefined && discarded.has(physical);
    const events = physical && (isDiscarded ? fromJournal.get(physical) : view.events(physical));
    const local = physical && events && { physical, events, facts: factsFrom(kindOf(events), events), isDiscarded };
    if (local && holdsHistoryOf(archived, local)) match.set(archived.item, local);
    else if (archived.role === "member") return undefined;
  }
  return match;
}

/** A file can come back only with its newest version, and this one got newer ones before it went. */
export function isOutdated(archived: ArchivedItem, { facts }: Local): boolean {
  return facts.destroyed === true && facts.kind === "file" && facts.version > factsOf(archived).version;
}

function archiveHolding({ facts, events }: Local, context: Context): string | undefined {
  if (facts.kind === "file") return absenceOf(facts, facts.version)?.archive;
  const parent = eventsOfType(events, "unlink").at(-1)?.project;
  const above = parent && !context.snapshot.discarded().has(parent) ? context.view.events(parent) : [];
  const self = eventsOfType(events, "link").at(-1)?.name;
  const left = eventsOfType(above, "entry").findLast(({ gone, name }) => gone && name === self);
  return left?.action === "archive" ? left.other : undefined;
}

/** Whether the items can be brought back as they were. Where a later archive must come first, it says so. */
function canRevive(context: Context, catalog: Catalog, match: Match, isPlaceGiven: boolean): boolean {
  const isRoot = new Set(catalog.header.roots.map(({ physical }) => physical));
  const blocking = [...match].flatMap(([item, local]) => {
    const archived = catalog.items.get(item);
    const isPartial = catalog.header.through !== undefined && isRoot.has(item) && local.facts.destroyed;
    return archived?.role === "member" && (isPartial || isOutdated(archived, local)) ? [local] : [];
  });
  const later = blocking.map((local) => archiveHolding(local, context)).find(Boolean);
  if (later && !isPlaceGiven) {
    throw new VssError("RESTORE_ORDER", `Newer history of ${catalog.header.path} is in the archive ${later}.`, {
      item: catalog.header.path,
      hint: "Restore that one first, or give --to to restore this one as a separate copy.",
      data: { archive: later },
    });
  }
  return blocking.length === 0;
}

function standsAt(
  { view }: Context,
  local: Local,
  { root, target }: Placement,
  isPlaceGiven: boolean,
  isOriginal: boolean,
): boolean {
  if (local.facts.destroyed) return false;
  const project = itemAt(view, target)?.physical;
  const places = placesOf(view, local.physical).filter(({ deleted }) => isOriginal || root.deleted || !deleted);
  return places.some((place) => !isPlaceGiven || (root.physical === ROOT ? place.physical : place.parent) === project);
}

/** Whether an archive took the file out of its project, though other projects kept it alive. */
export function wasArchivedFrom({ view }: Context, project: Physical, item: Physical): boolean {
  const last = eventsOfType(view.events(project), "entry").findLast(({ physical }) => physical === item);
  return last?.gone === true && last.action === "archive";
}

/** Undefined if the archive is new to this database, or is wanted as a separate copy. */
export async function findMatch(
  context: Context,
  catalog: Catalog,
  placements: readonly Placement[],
  isPlaceGiven: boolean,
): Promise<Match | undefined> {
  const candidates = candidatesFor(context, catalog);
  const named = candidates.flatMap(({ localName }) =>
    [...catalog.items.keys()].flatMap((item) => localName(item) ?? []),
  );
  await context.snapshot.loadLogs(named, context.task, true);
  const found = candidates.flatMap((candidate) => {
    const match = matchOf(context, catalog, candidate);
    if (!match) return [];
    const states = placements.map((placement) => {
      const local = match.get(placement.root.physical);
      if (!local) return "elsewhere";
      if (standsAt(context, local, placement, isPlaceGiven, candidate.isOriginal)) return "there";
      return local.facts.destroyed || (candidate.isOriginal && isTakenOut(context, placement.root, local))
        ? "gone"
        : "elsewhere";
    });
    return states.includes("elsewhere") ? [] : [{ match, isThere: !states.includes("gone") }];
  });
  const ordered = isPlaceGiven ? found.toSorted((a, b) => Number(b.isThere) - Number(a.isThere)) : found;
  return ordered.find(({ match, isThere }) => isThere || canRevive(context, catalog, match, isPlaceGiven))?.match;
}

/** For a shared file that was archived by itself: its own place is gone, and no restore has made up for that. */
export function isTakenOut(context: Context, { parent, kind }: Root, { physical, events }: Local): boolean {
  if (kind !== "file" || context.snapshot.discarded().has(parent) || !wasArchivedFrom(context, parent, physical))
    return false;
  const since = events.findLastIndex((event) => event.type === "unlink" && event.project === parent);
  return !eventsOfType(events.slice(since), "link").some(({ project }) =>
    eventsOfType(context.view.events(project), "entry").some(
      (entry) => entry.physical === physical && entry.action === "restore",
    ),
  );
}
