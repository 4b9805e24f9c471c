import type { Item, Physical, ProjectEntry, ProjectItem } from "../../vss/interop/sourcesafe/index.js";
import { type Found, found } from "./findings.js";
import { type Expected, replay } from "./replay.js";
import { projectsOf, type Survey } from "./survey.js";

/** For each moved project, the projects whose logs have a half of one of its moves. */
type Moves = Map<Physical, Set<Physical>>;

function collectMoves(projects: ProjectItem[]): Moves {
  const moves: Moves = new Map();
  for (const { physical, history } of projects) {
    for (const { action } of history) {
      if (action.type !== "move-in" && action.type !== "move-out") continue;
      moves.set(action.target.physical, (moves.get(action.target.physical) ?? new Set()).add(physical));
    }
  }
  return moves;
}

function* checkListItself({ physical, entries, entriesComplete, declared }: ProjectItem): Generator<Found> {
  const subprojects = entries.filter((entry) => entry.kind === "project");
  // Whether deleted subprojects are counted is not known, so either count passes.
  const counts = [subprojects.length, subprojects.filter((entry) => !entry.deleted).length];
  if (entriesComplete && (entries.length !== declared.entries || !counts.includes(declared.subprojects))) {
    const said = `${declared.entries} entries and ${declared.subprojects} subprojects`;
    yield found(
      "count-mismatch",
      physical,
      `The header counts ${said}; the list has ${entries.length} and ${counts[0]}.`,
    );
  }
  const names = new Set<string>();
  for (const { name } of entries.filter((entry) => !entry.deleted && entry.name !== "")) {
    if (names.has(name.toLowerCase())) yield found("duplicate-name", physical, `Two live entries are named "${name}".`);
    names.add(name.toLowerCase());
  }
}

function describe({ deleted, pinnedVersion }: Expected | ProjectEntry): string {
  return `${deleted ? "deleted" : "live"}${pinnedVersion === undefined ? "" : ` and pinned at ${pinnedVersion}`}`;
}

function* compareEntry(
  project: Physical,
  entry: ProjectEntry,
  expected: Expected,
  child: Item | undefined,
): Generator<Found> {
  if (expected.unsure) return;
  if (describe(entry) !== describe(expected)) {
    const message = `"${entry.name}" is ${describe(entry)} in the list, but ${describe(expected)} by the log.`;
    yield found("list-mismatch", project, message);
  }
  // A file that was ever shared can have been renamed through another project, whose log then has the record.
  const maybeShared = !child || (child.kind === "file" && child.parents.length + child.formerParents > 1);
  if (entry.name !== expected.name && !maybeShared) {
    yield found("list-mismatch", project, `"${entry.name}" in the list is "${expected.name}" by the log.`);
  }
}

function* compareWithLog(project: ProjectItem, { items }: Survey, moves: Moves): Generator<Found> {
  const expected = replay(project);
  if (!expected) return;
  const unmatched = (child: Physical, name: string, where: string): Found => {
    const movedByOther = [...(moves.get(child) ?? [])].some((other) => other !== project.physical);
    return movedByOther
      ? found("move-half-missing", project.physical, `"${name}" was moved, but only the other project's log says so.`)
      : found("list-mismatch", project.physical, `"${name}" (${child}) is ${where}.`);
  };
  for (const entry of project.entries) {
    const logged = expected.get(entry.physical);
    if (logged) yield* compareEntry(project.physical, entry, logged, items.get(entry.physical));
    else yield unmatched(entry.physical, entry.name, "in the list, but not by the log");
  }
  const listed = new Set(project.entries.map((entry) => entry.physical));
  for (const [child, { name, unsure }] of expected) {
    if (!listed.has(child) && !unsure) yield unmatched(child, name, "in the project by the log, but not in the list");
  }
}

/** Pass 2, second half: each project's list against its own header and log. */
export function* checkLists(survey: Survey): Generator<Found> {
  const projects = projectsOf(survey);
  const moves = collectMoves(projects);
  for (const project of projects.filter(({ physical }) => !survey.damaged.has(physical))) {
    yield* checkListItself(project);
    yield* compareWithLog(project, survey, moves);
  }
}
