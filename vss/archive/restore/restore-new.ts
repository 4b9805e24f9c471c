// Restores an archive as new items. Its whole history becomes one change, in which steps keep the order.
import { VssError } from "../../base/errors.js";
import type { WriteContext } from "../../repository/database/database.js";
import { type Item, itemAt, itemIn } from "../../repository/model/items.js";
import { checkDepth, namesIn, parentPath } from "../../repository/model/paths.js";
import { claimName, ensureProject, type ItemRef, refTo, setEntry } from "../../repository/tree/entries.js";
import {
  compareMoments,
  eventsOfType,
  type ItemEvent,
  type Moment,
  type VersionRef,
} from "../../store/format/events.js";
import { Listing } from "../../store/format/listing.js";
import { isPhysical, type Physical, ROOT } from "../../store/format/physical.js";
import { internalError } from "../../store/write/draft.js";
import type { OwnStamp } from "../../store/write/transaction.js";
import { type ArchivedItem, type Catalog, heldVersions } from "../format/catalog.js";
import { placesIn } from "../format/summary.js";
import { type Placement, reachOf } from "./match.js";
import type { OutsideShare, Plan, Restoring } from "./plan.js";

const keyOf = ({ change, step = 0 }: Moment): string => `${change}.${step}`;

/** Turns the archive's physical names and moments into this database's. */
class Translation {
  readonly names = new Map<Physical, Physical>();
  private readonly steps: Map<string, number>;

  constructor(
    catalog: Catalog,
    private readonly change: number,
  ) {
    const events = [...catalog.items.values()].flatMap((item) => item.events);
    const moments = events.flatMap((event): Moment[] =>
      event.type === "label" && event.at ? [event, event.at] : [event],
    );
    this.steps = new Map([...new Set(moments.sort(compareMoments).map(keyOf))].map((key, at) => [key, at + 1]));
  }

  /** After all of the archive's history. */
  get end(): Moment {
    return { change: this.change, step: this.steps.size + 1 };
  }

  moment(moment: Moment): Moment {
    return { change: this.change, step: this.steps.get(keyOf(moment)) };
  }

  name(item: string): Physical {
    const name = isPhysical(item) ? this.names.get(item) : undefined;
    if (!name) throw internalError(`The archive's item ${item} has no name here.`);
    return name;
  }

  stamp({ time, user, machine, comment, ...moment }: ItemEvent): OwnStamp {
    return { ...this.moment(moment), time, user, machine, comment };
  }

  /** `offset` is added to a project's version numbers. */
  event(event: ItemEvent, offset: number): ItemEvent {
    const ref = ({ physical, version }: VersionRef): VersionRef => ({ physical: this.name(physical), version });
    switch (event.type) {
      case "entry": {
        const deleted = event.deleted && this.change;
        return { ...event, version: event.version + offset, physical: this.name(event.physical), deleted };
      }
      case "comment":
        return { ...event, version: event.version + offset };
      case "branch":
        return { ...event, from: ref(event.from) };
      case "branched":
        return { ...event, to: ref(event.to) };
      case "merged":
        return { ...event, from: event.from.map(ref) };
      case "label": {
        const promoted = Object.entries(event.promoted ?? {}).map(([file, version]) => [this.name(file), version]);
        return {
          ...event,
          version: event.version + offset,
          at: event.at && this.moment(event.at),
          promoted: event.promoted && Object.fromEntries(promoted),
          extra: event.extra?.map((one) => ({
            ...one,
            project: this.name(one.project),
            physical: this.name(one.physical),
          })),
        };
      }
      default:
        return event;
    }
  }
}

/** Deletions all get one change number here. Between equals `recover` takes the lower name, so the last deleted is named first. */
function inNamingOrder({ header, items }: Catalog): ArchivedItem[] {
  const entries = [...header.roots, ...[...items.values()].flatMap(({ events }) => Listing.from(events).unsorted())];
  const deletions = new Map(entries.flatMap(({ physical, deleted }) => (deleted ? [[physical, deleted]] : [])));
  const rank = ({ item, role }: ArchivedItem): number =>
    role === "member" ? (deletions.get(item) ?? Number.MAX_SAFE_INTEGER) : 0;
  return [...items.values()].sort((a, b) => rank(b) - rank(a));
}

/** The project that an archive of `$/` is poured into, if it is there already. */
function existingTop({ context, catalog, placements: [first] }: Restoring): Item | undefined {
  const { view, access } = context;
  if (first?.root.physical !== ROOT || !itemAt(view, first.target)) return undefined;
  const top = ensureProject(context, first.target);
  const events = catalog.items.get(ROOT)?.events ?? [];
  access.require("add", top);
  for (const { name } of Listing.from(events).live()) claimName(context, top, name);
  const names = new Set(eventsOfType(view.events(top.physical), "label").map(({ name }) => name));
  const isOccupied = view.listing(top.physical).live().length > 0;
  const label = eventsOfType(events, "label").find(({ name }) => isOccupied || names.has(name));
  if (!label) return top;
  const why = isOccupied ? "would take in what is there already" : "is there already";
  throw new VssError("LABEL_EXISTS", `Cannot restore into ${top.path}: the archive's label ${label.name} ${why}.`, {
    item: top.path,
    hint: "Give --to with a new project.",
  });
}

/** An item's side of each entry follows from the project's. */
function recordLinks({ tx }: WriteContext, { items }: Catalog, translation: Translation): void {
  const entries = [...items.values()].flatMap(({ item, events }) =>
    eventsOfType(events, "entry").map((event) => ({ project: translation.name(item), event })),
  );
  for (const { project, event } of entries.sort((a, b) => compareMoments(a.event, b.event))) {
    const link = { type: "link", project, name: event.name, deleted: event.deleted ? true : undefined } as const;
    const stamp = { ...translation.stamp(event), comment: undefined };
    tx.record(translation.name(event.physical), event.gone ? { type: "unlink", project } : link, stamp);
  }
}

function attach({ context, file }: Restoring, { root, target }: Placement, translation: Translation): ItemRef {
  const isTop = root.physical === ROOT;
  const project = ensureProject(context, isTop ? parentPath(target) : target);
  const name = isTop ? (namesIn(target).at(-1) ?? "") : root.name;
  context.access.require("add", project);
  if (!root.deleted) claimName(context, project, name);
  const entry = {
    ...root,
    physical: translation.name(root.physical),
    name,
    deleted: root.deleted && context.tx.change,
  };
  setEntry(context.tx, project.physical, entry, "restore", { other: file, stamp: translation.end });
  return refTo(itemIn(project, entry));
}

function checkPlaces({ catalog, placements }: Restoring): OutsideShare[] {
  const shares: OutsideShare[] = [];
  for (const { root, target } of placements) {
    for (const { item, path, isDeleted } of placesIn(catalog, root, target)) {
      if (item.kind === "project" && item.role === "member") checkDepth(namesIn(path).length, path);
      if (item.sharedWith && !isDeleted) shares.push({ path, sharedWith: item.sharedWith, linked: false });
    }
  }
  return shares;
}

/** Also under the names that the items had in earlier databases, so that older archives from there still find them. */
function recordOrigins({ tx }: WriteContext, catalog: Catalog, { names }: Translation): void {
  const { database, origins } = catalog.header;
  for (const origin of origins) {
    const pairs = Object.entries(origin.items).flatMap(([first, then]) =>
      names.has(then) ? [[first, names.get(then)]] : [],
    );
    tx.record(ROOT, {
      type: "restored",
      database: origin.database,
      through: origin.through,
      items: Object.fromEntries(pairs),
    });
  }
  tx.record(ROOT, { type: "restored", database, through: reachOf(catalog), items: Object.fromEntries(names) });
}

export async function restoreAsNew(restoring: Restoring): Promise<Plan> {
  const { context, catalog, placements } = restoring;
  const { tx, task } = context;
  const shares = checkPlaces(restoring);
  const top = existingTop(restoring);
  const translation = new Translation(catalog, tx.change);
  const ordered = inNamingOrder(catalog);
  for (const { item, kind } of ordered)
    translation.names.set(item, top && item === ROOT ? top.physical : tx.create(kind));

  const restored = { projects: 0, files: 0, versions: 0 };
  task.begin("Restoring history", ordered.length);
  for (const item of ordered) {
    const isMerged = top !== undefined && item.item === ROOT;
    const offset = isMerged ? tx.facts(top.physical).version - 1 : 0;
    for (const event of item.events) {
      const isOfCreation = event.type === "create" || (event.type === "comment" && event.version === 1);
      if (isMerged && isOfCreation) continue;
      tx.record(translation.name(item.item), translation.event(event, offset), translation.stamp(event));
    }
    if (item.role !== "trace" && !isMerged) restored[item.kind === "file" ? "files" : "projects"]++;
    restored.versions += heldVersions(item).length;
    await task.step();
  }
  recordLinks(context, catalog, translation);
  const items = top ? [refTo(top)] : placements.map((placement) => attach(restoring, placement, translation));
  recordOrigins(context, catalog, translation);
  return {
    result: { mode: "new", items, restored, shares },
    takerOf: (file) => async (versions) => void (await tx.rewrite(translation.name(file.item), versions())),
  };
}
