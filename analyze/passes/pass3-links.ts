// Pass 3: shares, pins, branches, and the versions that labels name.
import { eventsOfType, type ItemEvent } from "../../vss/store/format/events.js";
import { isPhysical } from "../../vss/store/format/physical.js";
import type { RawFinding } from "./findings.js";
import type { Survey, SurveyedItem } from "./survey.js";

function hasVersion({ events, facts }: SurveyedItem, version: number): boolean {
  return version <= facts.version && events.some((event) => event.type === "version" && event.version <= version);
}

function* checkPins({ items }: Survey, { physical, listing }: SurveyedItem): Generator<RawFinding> {
  for (const { physical: file, pin, name } of listing?.unsorted() ?? []) {
    const item = pin === undefined ? undefined : items.get(file);
    if (pin === undefined || !item || hasVersion(item, pin)) continue;
    yield {
      code: "pin-broken",
      message: `${name} is pinned at version ${pin}, which it does not have.`,
      physical,
      other: file,
    };
  }
}

function* checkShare({ physical, facts }: SurveyedItem): Generator<RawFinding> {
  const links = facts.parents.filter(({ deleted }) => !deleted);
  const other = links.find(({ name }) => name !== links[0]?.name);
  if (other)
    yield {
      code: "share-names",
      message: `The shared file is called both ${links[0]?.name} and ${other.name}.`,
      physical,
    };
}

/** A branch needs nothing from its original, so an end that is gone or out of scope is no finding. */
function* checkBranches(survey: Survey, { physical, facts, events }: SurveyedItem): Generator<RawFinding> {
  for (const branch of facts.branches ?? []) {
    const from = survey.items.get(branch.physical)?.facts.branchedFrom;
    if (!survey.items.has(branch.physical) || (from?.physical === physical && from.version === branch.version))
      continue;
    yield {
      code: "branch-broken",
      message: `Its log names ${branch.physical} as a branch, and that file does not agree.`,
      physical,
      other: branch.physical,
    };
  }
  const from = facts.branchedFrom;
  if (!from || !survey.items.has(from.physical)) return;
  const original = survey.items.get(from.physical);
  if (!original?.facts.branches?.some((branch) => branch.physical === physical)) {
    yield {
      code: "branch-broken",
      message: `It was branched from ${from.physical}, and that file does not agree.`,
      physical,
      other: from.physical,
    };
    return;
  }
  const theirs = new Map(eventsOfType(original.events, "version").map(({ version, sha256 }) => [version, sha256]));
  const differing = eventsOfType(events, "version").find(
    ({ version, sha256 }) => version <= from.version && (theirs.get(version) ?? sha256) !== sha256,
  );
  if (differing) {
    yield {
      code: "branch-history",
      message: `Version ${differing.version} differs from that of ${from.physical}, which it was branched from.`,
      physical,
      other: from.physical,
    };
  }
}

export function liveLabels({ events }: SurveyedItem): Map<string, ItemEvent<"label">> {
  const labels = new Map<string, ItemEvent<"label">>();
  for (const event of eventsOfType(events, "label")) {
    if (event.action === "remove") labels.delete(event.name);
    else labels.set(event.name, event);
  }
  return labels;
}

function* checkLabels(survey: Survey, item: SurveyedItem): Generator<RawFinding> {
  for (const { name, version, promoted = {} } of liveLabels(item).values()) {
    const named = item.facts.kind === "file" ? [[item.physical, version] as const] : Object.entries(promoted);
    for (const [file, wanted] of named) {
      const found = isPhysical(file) ? survey.items.get(file) : undefined;
      if ((found && hasVersion(found, wanted)) || (isPhysical(file) && !survey.items.has(file))) continue;
      yield {
        code: "label-broken",
        message: `The label ${name} names version ${wanted} of ${file}, which does not exist.`,
        physical: item.physical,
      };
    }
  }
}

export function* checkLinks(survey: Survey): Generator<RawFinding> {
  for (const item of survey.items.values()) {
    if (item.listing) yield* checkPins(survey, item);
    else {
      yield* checkShare(item);
      yield* checkBranches(survey, item);
    }
    yield* checkLabels(survey, item);
  }
}
