import {
  type Item,
  type Physical,
  type ProjectEntry,
  type ProjectItem,
  ROOT,
  walkTree,
} from "../../vss/interop/sourcesafe/index.js";
import { type Found, found } from "./findings.js";
import { projectsOf, type Survey } from "./survey.js";

function parentsOf(item: Item): Physical[] {
  if (item.kind === "file") return item.parents;
  return item.parent === undefined || item.physical === ROOT ? [] : [item.parent];
}

function* checkChild(project: ProjectItem, entry: ProjectEntry, { items, damaged }: Survey): Generator<Found> {
  const child = items.get(entry.physical);
  const lists = `The project ${project.physical} lists "${entry.name}"`;
  if (!child) {
    if (!damaged.has(entry.physical)) yield found("child-missing", entry.physical, `${lists}, whose log is missing.`);
  } else if (child.kind !== entry.kind) {
    yield found("wrong-kind", entry.physical, `${lists} as a ${entry.kind}, but its log is a ${child.kind}'s.`);
  } else if (!parentsOf(child).includes(project.physical) && !damaged.has(child.physical)) {
    yield found("parent-mismatch", entry.physical, `${lists}, which does not name it as a parent.`);
  }
}

function* checkParentsOf(item: Item, children: Map<Physical, Set<Physical>>, { damaged }: Survey): Generator<Found> {
  for (const parent of parentsOf(item)) {
    const listed = children.get(parent);
    if (listed?.has(item.physical) || damaged.has(parent)) continue;
    const why = listed ? "does not list it" : "is not a project in this database";
    yield found("parent-mismatch", item.physical, `"${item.name}" names ${parent} as a parent, which ${why}.`);
  }
}

function* checkReach({ items }: Survey): Generator<Found> {
  const reached = new Set([ROOT]);
  for (const { entry, path } of walkTree((physical) => items.get(physical))) {
    if (entry.kind === "project" && reached.has(entry.physical)) {
      yield found("project-loop", entry.physical, `The project is reached a second time, as ${path}.`);
    }
    reached.add(entry.physical);
  }
  for (const item of items.values()) {
    // A destroyed file's log stays for as long as a branch needs its history.
    if (reached.has(item.physical) || (item.kind === "file" && item.branches.length > 0)) continue;
    yield found("orphan", item.physical, `The ${item.kind} "${item.name}" cannot be reached from $/.`);
  }
}

/** Pass 2, first half: parents against children, both ways. */
export function* checkParents(survey: Survey): Generator<Found> {
  if (survey.items.get(ROOT)?.kind !== "project") yield found("root-missing", ROOT, "There is no readable project $/.");
  const projects = projectsOf(survey);
  const children = new Map(
    projects.map(({ physical, entries }) => [physical, new Set(entries.map((entry) => entry.physical))]),
  );
  for (const project of projects) for (const entry of project.entries) yield* checkChild(project, entry, survey);
  for (const item of survey.items.values()) yield* checkParentsOf(item, children, survey);
  yield* checkReach(survey);
}
