// Restores an archive onto the items that it was made from: they get back their places and their content, under the
// same physical names, so that labels above them and shares with the outside hold again.

import { type Item, itemIn, placesOf } from "../../repository/model/items.js";
import { isDestroyed } from "../../repository/model/parent-projects.js";
import { checkDepth, childPath, namesIn, parentPath } from "../../repository/model/paths.js";
import { claimName, ensureProject, entryFor, type ItemRef, refTo, setEntry } from "../../repository/tree/entries.js";
import { eventsOfType } from "../../store/format/events.js";
import { type Entry, Listing } from "../../store/format/listing.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { ArchivedItem } from "../format/catalog.js";
import { planFilling } from "./fill-gaps.js";
import { isOutdated, isTakenOut, type Local, type Match, type Placement, wasArchivedFrom } from "./match.js";
import type { Plan, Restored, Restoring } from "./plan.js";

class Rejoining {
  readonly result: Restored = {
    mode: "joined",
    items: [],
    restored: { projects: 0, files: 0, versions: 0 },
    shares: [],
  };
  readonly revived = new Set<Physical>();
  /** Their logs had been discarded, and are written again. */
  readonly adopted = new Set<Physical>();
  private readonly discarded: ReadonlySet<Physical>;

  constructor(
    private readonly restoring: Restoring,
    private readonly match: Match,
  ) {
    this.discarded = restoring.context.snapshot.discarded();
  }

  private isAlive(item: Physical): boolean {
    return this.revived.has(item) || !(this.discarded.has(item) || isDestroyed(this.restoring.context.view, item));
  }

  private revive({ physical, events, isDiscarded }: Local): void {
    const { tx } = this.restoring.context;
    if (isDiscarded) {
      tx.adopt(physical, events, undefined);
      this.adopted.add(physical);
    }
    tx.record(physical, { type: "destroyed", value: false });
    this.revived.add(physical);
  }

  /** Gives the item an entry in the project, and brings it back to life if it needs that. */
  private enter(project: Item, archived: ArchivedItem, local: Local, was: Entry): Item {
    const { context, file } = this.restoring;
    const { tx, view, access } = context;
    const { physical } = local;
    const others = this.isAlive(physical) ? placesOf(view, physical) : [];
    // A shared file has one name, and may have been given another meanwhile.
    const live =
      was.deleted || others.length === 0 ? undefined : view.facts(physical).parents.find((one) => !one.deleted);
    const name = live?.name ?? was.name;
    const entry = { ...was, physical, name, deleted: was.deleted && Math.min(was.deleted, tx.change) };
    if (!this.revived.has(project.physical)) access.require("add", project);
    if (!was.deleted) claimName(context, project, name);
    const item = itemIn(project, entry);
    if (item.kind === "project") checkDepth(namesIn(item.path).length, item.path);
    const outside = this.revived.has(physical) ? [] : others;
    // Linking lets this project read and change the file, as a share does.
    if (outside[0]) access.require("checkout", outside.find((place) => access.may("checkout", place)) ?? outside[0]);
    if (!this.isAlive(physical)) this.revive(local);
    setEntry(tx, project.physical, entry, "restore", { other: file });
    this.result.restored[archived.kind === "file" ? "files" : "projects"]++;
    const sharedWith = outside.filter(({ deleted }) => !deleted).map(({ path }) => path);
    if (sharedWith.length > 0) this.result.shares.push({ path: item.path, sharedWith, linked: true });
    return item;
  }

  private rejoinChild(project: Item, entry: Entry): Item | undefined {
    const { context, catalog } = this.restoring;
    const [archived, local] = [catalog.items.get(entry.physical), this.match.get(entry.physical)];
    if (archived?.role !== "member" || !local) return undefined;
    const there = context.view.listing(project.physical).get(local.physical);
    if (there) return itemIn(project, there);
    const path = childPath(project.path, entry.name);
    if (isOutdated(archived, local)) {
      context.task.warn(`${path} is left out: newer versions of it have since been archived or destroyed.`);
      return undefined;
    }
    const isMissed = (): boolean =>
      this.revived.has(project.physical) || wasArchivedFrom(context, project.physical, local.physical);
    if (!this.isAlive(local.physical) || (entry.kind === "file" && isMissed()))
      return this.enter(project, archived, local, entry);
    const [place] = placesOf(context.view, local.physical);
    if (place && this.revived.has(project.physical))
      context.task.warn(`${path} has since been moved to ${place.path}, and stays there.`);
    return place;
  }

  private async rejoinInside(project: Item, archived: Physical): Promise<void> {
    const { context, catalog } = this.restoring;
    for (const entry of Listing.from(catalog.items.get(archived)?.events ?? []).all()) {
      const item = this.rejoinChild(project, entry);
      if (item?.kind === "project") await this.rejoinInside(item, entry.physical);
      await context.task.step();
    }
  }

  /** In place means in the same project, wherever that is now. */
  private parentFor({ root, target }: Placement, local: Local): Item {
    const { context, isPlaceGiven } = this.restoring;
    const parent =
      local.physical === root.physical ? root.parent : eventsOfType(local.events, "unlink").at(-1)?.project;
    const [place] = !isPlaceGiven && parent && this.isAlive(parent) ? placesOf(context.view, parent) : [];
    return place && !place.deleted
      ? place
      : ensureProject(context, root.physical === ROOT ? parentPath(target) : target);
  }

  /** Whoever restores an item that has merely been deleted wants it back too. */
  private undelete(item: Item, archived: ArchivedItem): Item {
    const { context, file } = this.restoring;
    const { project, entry } = entryFor(context, item);
    const [above] = placesOf(context.view, project);
    if (!above || above.deleted) {
      context.task.warn(`${item.path} lies in a deleted project. \`vss recover\` brings that back.`);
      return item;
    }
    context.access.require("add", above);
    claimName(context, above, entry.name);
    setEntry(context.tx, project, { ...entry, deleted: undefined }, "restore", { other: file });
    this.result.restored[archived.kind === "file" ? "files" : "projects"]++;
    return { ...item, deleted: undefined };
  }

  private placeRoot(placement: Placement, archived: ArchivedItem, local: Local): Item | undefined {
    const { context, catalog } = this.restoring;
    const { root } = placement;
    const isUnshared = !catalog.header.through && local.physical === root.physical && isTakenOut(context, root, local);
    if (!local.facts.destroyed && !isUnshared) {
      const places = placesOf(context.view, local.physical);
      const place = places.find(({ parent }) => parent === root.parent) ?? places[0];
      const isWanted = !root.deleted && !catalog.header.through && places.every(({ deleted }) => deleted);
      return place && isWanted ? this.undelete(place, archived) : place;
    }
    const parent = this.parentFor(placement, local);
    const there = context.view.listing(parent.physical).get(local.physical);
    const name = root.name || (eventsOfType(local.events, "link").at(-1)?.name ?? "");
    return there ? itemIn(parent, there) : this.enter(parent, archived, local, { ...root, name });
  }

  async rejoin(placement: Placement): Promise<ItemRef | undefined> {
    const { items, header } = this.restoring.catalog;
    const { physical } = placement.root;
    const [archived, local] = [items.get(physical), this.match.get(physical)];
    const item = archived && local && this.placeRoot(placement, archived, local);
    // An archive of old versions shows an old tree, which must not come back over today's.
    if (item?.kind === "project" && !header.through) await this.rejoinInside(item, physical);
    return item && refTo(item);
  }
}

export async function rejoin(restoring: Restoring, match: Match): Promise<Plan> {
  const { tx, task } = restoring.context;
  const work = new Rejoining(restoring, match);
  task.begin("Restoring history", match.size);
  for (const placement of restoring.placements) {
    const item = await work.rejoin(placement);
    if (item) work.result.items.push(item);
  }
  if (work.adopted.size > 0) tx.record(ROOT, { type: "discard", items: [...work.adopted], undone: true });
  const { versions, takerOf } = planFilling(restoring, match, work.revived);
  work.result.restored.versions = versions;
  return { result: work.result, takerOf };
}
