// The common ancestor of two branches, with earlier merges counted in.
import { compareMoments, eventsOfType, type VersionRef } from "../../store/format/events.js";
import type { Physical } from "../../store/format/physical.js";
import type { Context } from "../database/database.js";
import { atVersion, type FileVersion, numbered } from "../select/file-versions.js";

/** For each file that a version descends from, the newest version of it that is included. */
function reach({ view, snapshot }: Context, starts: readonly VersionRef[]): Map<Physical, number> {
  const discarded = snapshot.discarded();
  const reached = new Map<Physical, number>();
  const waiting = [...starts];
  for (const { physical, version } of waiting) {
    if ((reached.get(physical) ?? 0) >= version) continue;
    reached.set(physical, version);
    if (discarded.has(physical)) continue;
    const from = view.facts(physical).branchedFrom;
    if (from) waiting.push({ physical: from.physical, version: Math.min(version, from.version) });
    for (const event of eventsOfType(view.events(physical), "merged"))
      if (event.version <= version) waiting.push(...event.from);
  }
  return reached;
}

/** A file that has not been destroyed and holds that version, as its own or as inherited history. */
function holderOf(
  { view, snapshot }: Context,
  { physical, version }: VersionRef,
  among: Iterable<Physical>,
): Physical | undefined {
  const discarded = snapshot.discarded();
  const inherits = (file: Physical, depth: number): boolean => {
    const from = file === physical || discarded.has(file) || depth > 1000 ? undefined : view.facts(file).branchedFrom;
    return file === physical || (from !== undefined && from.version >= version && inherits(from.physical, depth + 1));
  };
  return [physical, ...among].find((file) => !discarded.has(file) && !view.facts(file).destroyed && inherits(file, 0));
}

/**
 * The newest version that both descend from; "merged" if the target already includes the source; undefined if they are
 * unrelated. `pending` are merges into the target's working file that are not checked in yet.
 */
export function commonAncestor(
  context: Context,
  source: FileVersion,
  target: FileVersion,
  pending: readonly VersionRef[] = [],
): FileVersion | "merged" | undefined {
  const [theirs, ours] = [reach(context, [source]), reach(context, [target, ...pending])];
  if ((ours.get(source.physical) ?? 0) >= source.version) return "merged";
  const candidates = [...theirs].flatMap(([physical, reached]) => {
    const version = Math.min(reached, ours.get(physical) ?? 0);
    const holder =
      version > 0 ? holderOf(context, { physical, version }, [...theirs.keys(), ...ours.keys()]) : undefined;
    const found = holder && numbered(context, { physical: holder }, version);
    return holder && found ? [atVersion({ ...source, physical: holder }, found)] : [];
  });
  const newest = candidates.sort((a, b) => compareMoments(b, a) || b.version - a.version)[0];
  return newest?.sha256 === source.sha256 ? "merged" : newest;
}
