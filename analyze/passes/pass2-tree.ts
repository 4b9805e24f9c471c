// Pass 2: parents against children, both ways, and each project's list against its log.
import { foldName } from "../../vss/base/text.js";
import { eventsOfType } from "../../vss/store/format/events.js";
import type { Entry, Listing } from "../../vss/store/format/listing.js";
import { type Physical, ROOT } from "../../vss/store/format/physical.js";
import type { RawFinding } from "./findings.js";
import type { Survey, SurveyedItem } from "./survey.js";

function isSameEntry(a: Entry, b: Entry | undefined): boolean {
  return a.name === b?.name && a.kind === b.kind && a.deleted === b.deleted && a.pin === b.pin;
}

function* checkList({ physical, stored, events }: SurveyedItem, listing: Listing): Generator<RawFinding> {
  const entries = listing.unsorted();
  const differing =
    stored &&
    stored !== listing &&
    (entries.find((entry) => !isSameEntry(entry, stored.get(entry.physical))) ??
      stored.unsorted().find((entry) => !listing.get(entry.physical)));
  if (differing)
    yield {
      code: "list-mismatch",
      message: `The project's list and its log disagree about ${differing.name}.`,
      physical,
    };
  const names = new Map<string, Entry>();
  for (const entry of entries.filter(({ deleted }) => !deleted)) {
    const other = names.get(foldName(entry.name));
    names.set(foldName(entry.name), entry);
    if (!other) continue;
    const latecomer = eventsOfType(events, "entry").findLast((event) =>
      [other.physical, entry.physical].includes(event.physical),
    );
    yield {
      code: "name-clash",
      message: `${other.name} and ${entry.name} have one name.`,
      physical,
      other: latecomer?.physical,
    };
  }
}

function* checkChildren({ items, scope }: Survey, { physical }: SurveyedItem, listing: Listing): Generator<RawFinding> {
  for (const entry of listing.unsorted()) {
    if (scope && !scope.has(entry.physical)) continue;
    const facts = items.get(entry.physical)?.facts;
    const link = facts?.parents.find(({ project }) => project === physical);
    if (
      facts?.kind !== entry.kind ||
      facts.destroyed ||
      (facts.kind === "file" && !facts.newest) ||
      entry.physical === ROOT
    ) {
      yield {
        code: "child-missing",
        message: `The project lists ${entry.name} (${entry.physical}), and there is no such ${entry.kind}.`,
        physical,
        other: entry.physical,
      };
    } else if (link?.name !== entry.name || Boolean(link.deleted) !== Boolean(entry.deleted)) {
      yield {
        code: "link-missing",
        message: `The project ${physical} lists it as ${entry.name}, and its own log does not agree.`,
        physical: entry.physical,
        other: physical,
      };
    }
  }
}

function* checkParents({ items, scope }: Survey, { physical, facts }: SurveyedItem): Generator<RawFinding> {
  for (const { project, name } of facts.parents) {
    if ((scope && !scope.has(project)) || items.get(project)?.listing?.get(physical)) continue;
    yield {
      code: "entry-missing",
      message: `Its log puts it in ${project} as ${name}, and that project does not list it.`,
      physical,
      other: project,
    };
  }
  const [, second] = facts.parents;
  if (facts.kind === "project" && second) {
    yield {
      code: "project-parents",
      message: "The project lies in more than one project.",
      physical,
      other: second.project,
    };
  }
}

/** The tops of whatever cannot be reached from the root. In a ring of projects, any one of them. */
function* orphans({ items }: Survey): Generator<RawFinding> {
  const reached = new Set<Physical>();
  const reach = (top: Physical): void => {
    const waiting = [top];
    for (const item of waiting) {
      if (reached.has(item)) continue;
      reached.add(item);
      for (const entry of items.get(item)?.listing?.unsorted() ?? []) waiting.push(entry.physical);
    }
  };
  reach(ROOT);
  const unreached = [...items.values()].filter(({ physical, facts }) => !reached.has(physical) && !facts.destroyed);
  const listed = new Set(unreached.flatMap(({ listing }) => listing?.unsorted().map(({ physical }) => physical) ?? []));
  const rank = ({ physical, facts }: SurveyedItem): number =>
    listed.has(physical) ? (facts.kind === "project" ? 1 : 2) : 0;
  for (const { physical, facts } of unreached.sort((a, b) => rank(a) - rank(b))) {
    if (reached.has(physical)) continue;
    reach(physical);
    yield { code: "orphan", message: `No project that can be reached from $/ lists this ${facts.kind}.`, physical };
  }
}

export function* checkTree(survey: Survey): Generator<RawFinding> {
  for (const item of survey.items.values()) {
    if (item.listing) {
      yield* checkList(item, item.listing);
      yield* checkChildren(survey, item, item.listing);
    }
    yield* checkParents(survey, item);
  }
  if (!survey.scope && survey.items.has(ROOT)) yield* orphans(survey);
}
