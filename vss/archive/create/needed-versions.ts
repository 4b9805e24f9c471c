// The versions that `archive --through --delete` must leave in the database.
import type { Context } from "../../repository/database/database.js";
import { versionOf } from "../../repository/select/file-versions.js";
import { releasedItems } from "../../repository/tree/destroy.js";
import { eventsOfType, type VersionRef } from "../../store/format/events.js";
import type { Physical } from "../../store/format/physical.js";
import type { VersionEvent } from "../../store/read/read-version.js";

export type KeptReason = "newest" | "pin" | "branch" | "release";

/** The versions that a merge may need as its common ancestor: branch points and merged versions, all over the family. */
function ancestorsIn({ view }: Context, file: Physical, discarded: ReadonlySet<Physical>): VersionRef[] {
  const family = new Set([file]);
  const refs: VersionRef[] = [];
  for (const member of family) {
    if (discarded.has(member)) continue;
    const { branchedFrom, branches = [], destroyed } = view.facts(member);
    for (const { physical } of branchedFrom ? [branchedFrom, ...branches] : branches) family.add(physical);
    // A destroyed branch needs nothing, unless others descend from it.
    if (destroyed && branches.length === 0) continue;
    if (branchedFrom) refs.push(branchedFrom);
    if (family.size > 1) for (const { from } of eventsOfType(view.events(member), "merged")) refs.push(...from);
  }
  return refs;
}

export class Needs {
  private readonly released = new Set<string>();
  private readonly discarded: ReadonlySet<Physical>;

  constructor(private readonly context: Context) {
    this.discarded = context.snapshot.discarded();
    for (const { item } of releasedItems(context)) {
      if (item.kind === "file") this.released.add(`${item.physical}${versionOf(context, item)?.version}`);
    }
  }

  /** Says for a version of the file why it must stay, if it must. */
  of(file: Physical): (event: VersionEvent) => KeptReason | undefined {
    const { view } = this.context;
    const { parents, version: newest, branchedFrom, branches = [] } = view.facts(file);
    // Up to here, a relative's version may be this file's too.
    const sharedUpTo = Math.max(branchedFrom?.version ?? 0, ...branches.map(({ version }) => version));
    // An imported file can have gaps, and a number in one means the version before.
    const meant = (number = 0): number | undefined =>
      eventsOfType(view.events(file), "version").findLast(({ version }) => version <= number)?.version;
    const pins = new Set(parents.map(({ project }) => meant(view.listing(project).get(file)?.pin)));
    const ancestors = new Set(
      ancestorsIn(this.context, file, this.discarded)
        .filter(({ physical, version }) => physical === file || version <= sharedUpTo)
        .map(({ version }) => meant(version)),
    );
    return ({ version }) => {
      if (version === newest) return "newest";
      if (pins.has(version)) return "pin";
      if (ancestors.has(version)) return "branch";
      return this.released.has(`${file}${version}`) ? "release" : undefined;
    };
  }
}
