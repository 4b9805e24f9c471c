import { branchOrigin, type FileItem, type ProjectItem } from "../../vss/interop/sourcesafe/index.js";
import { type Found, found } from "./findings.js";
import { filesOf, projectsOf, type Survey } from "./survey.js";

function* checkCounts({ physical, parents, branches, declared, shared }: FileItem): Generator<Found> {
  if (parents.length !== declared.parents || branches.length !== declared.branches) {
    const said = `${declared.parents} projects and ${declared.branches} branches`;
    yield found(
      "link-count",
      physical,
      `The header counts ${said}; the log links ${parents.length} and ${branches.length}.`,
    );
  }
  if (parents.length > 1 && !shared) {
    yield found("share-flag", physical, `The file is in ${parents.length} projects, but is not marked as shared.`);
  }
}

function* checkPins(project: ProjectItem, { items }: Survey): Generator<Found> {
  for (const { physical, name, pinnedVersion } of project.entries) {
    const newest = items.get(physical)?.newestVersion;
    if (pinnedVersion === undefined || newest === undefined || pinnedVersion <= newest) continue;
    yield found("bad-pin", project.physical, `"${name}" is pinned at version ${pinnedVersion}, but ends at ${newest}.`);
  }
}

function leadsBackToItself(file: FileItem, { items }: Survey): boolean {
  const seen = new Set<FileItem>();
  for (let at = file; !seen.has(at); ) {
    seen.add(at);
    const origin = branchOrigin(at);
    const next = origin && items.get(origin);
    if (next?.kind !== "file") return false;
    if (next === file) return true;
    at = next;
  }
  return false;
}

function* checkOrigin(file: FileItem, survey: Survey): Generator<Found> {
  const from = branchOrigin(file);
  if (!from) return;
  const origin = survey.items.get(from);
  const first = file.history[0]?.action;
  const say = (code: "branch-broken" | "branch-link", why: string): Found =>
    found(code, file.physical, `The file was branched from ${from}, ${why}.`);
  if (origin?.kind !== "file")
    yield say("branch-broken", "which has no readable file log, so the earlier versions are lost");
  else if (leadsBackToItself(file, survey)) yield say("branch-broken", "and the branches lead in a circle");
  else if (first?.type === "branch-point" && origin.newestVersion < file.firstVersion - 1) {
    yield say("branch-broken", `which ends at version ${origin.newestVersion}, before the branch point`);
  } else if (!origin.branches.includes(file.physical) && !survey.damaged.has(from)) {
    yield say("branch-link", "which has no record of that branch");
  }
  if (first?.type === "branch-point" && first.from !== from)
    yield say("branch-link", `but its branch point names ${first.from}`);
}

function* checkBranches(file: FileItem, { items, damaged }: Survey): Generator<Found> {
  for (const physical of file.branches.filter((branch) => !damaged.has(branch))) {
    const branch = items.get(physical);
    if (branch?.kind === "file" && branchOrigin(branch) === file.physical) continue;
    const why = branch ? "was not branched from it" : "has no log";
    yield found("branch-link", file.physical, `The file names ${physical} as a branch, which ${why}.`);
  }
}

/** Pass 3: shares, pins and branches. */
export function* checkLinks(survey: Survey): Generator<Found> {
  for (const project of projectsOf(survey)) yield* checkPins(project, survey);
  for (const file of filesOf(survey)) {
    if (!survey.damaged.has(file.physical)) yield* checkCounts(file);
    yield* checkOrigin(file, survey);
    yield* checkBranches(file, survey);
  }
}
