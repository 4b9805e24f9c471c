// Turns the records of projects' logs into entries. Logs may be damaged or cut by an archive, so no record is
// trusted to fit the state that it finds, and every state on the way is a sound tree.
import type { EntryAction } from "../../../repository/tree/entries.js";
import type { Entry } from "../../../store/format/listing.js";
import type { Physical } from "../../../store/format/physical.js";
import type { Action, Target } from "../../sourcesafe/index.js";
import { distinctName, usableName } from "../plan/names.js";
import type { SourceName } from "../plan/survey.js";
import { type ImportTransaction, importedPath } from "./import-transaction.js";

type EntryRecord = Extract<Action, { target: Target }>;

const ARRIVALS = new Set(["add", "share", "branch", "move-in", "restore"]);

export class ProjectReplay {
  /** For each item, the projects whose logs record its coming. */
  private readonly arrivals = new Map<SourceName, Set<SourceName>>();
  private readonly movedOut = new Set<SourceName>();

  constructor(private readonly importTx: ImportTransaction) {
    for (const { physical, kind, history } of importTx.plan.survey.items.values()) {
      for (const { action } of kind === "project" ? history : []) {
        if (!("target" in action)) continue;
        const item = action.target.physical;
        if (ARRIVALS.has(action.type)) this.arrivals.set(item, (this.arrivals.get(item) ?? new Set()).add(physical));
        if (action.type === "move-out") this.movedOut.add(item);
      }
    }
  }

  /** Sets some of an entry, and makes it if it is not there. */
  private set(project: Physical, target: Target, changes: Partial<Entry>, action: EntryAction, other?: string): void {
    const { importTx } = this;
    const physical = importTx.item(target.physical, target.kind);
    const { kind, parents } = importTx.tx.facts(physical);
    const before = importTx.entry(project, physical);
    if (!before && importTx.wouldLoop(project, physical)) return;
    if (!before && kind === "project")
      for (const parent of parents) importTx.remove(parent.project, physical, "move-out");
    const entry = { ...before, physical, kind, name: usableName(target.name, target.physical), ...changes };
    const namesake = entry.deleted ? undefined : importTx.tx.listing(project).named(entry.name);
    if (namesake && namesake.physical !== physical) entry.name = distinctName(entry.name, target.physical);
    importTx.put(project, entry, action, other);
  }

  /** Puts the item in those of today's projects that have no record of its coming. */
  private goHome(item: SourceName, action: EntryAction): void {
    const { tree, survey } = this.importTx.plan;
    for (const home of tree.homes.get(item) ?? []) {
      const place = tree.lists.get(home)?.get(item);
      if (!place || this.arrivals.get(item)?.has(home)) continue;
      const first = action === "add" ? survey.items.get(item)?.history[0]?.action : undefined;
      const name = first?.type === "create" ? first.name : place.name;
      this.set(this.importTx.item(home, "project"), { kind: place.kind, name, physical: item }, {}, action);
    }
  }

  /** For an item that has just begun. A project that is known to have started elsewhere comes home when it leaves there. */
  begin(item: SourceName): void {
    const startsElsewhere = this.arrivals.has(item) || this.movedOut.has(item);
    if (!(startsElsewhere && this.importTx.plan.tree.lists.has(item))) this.goHome(item, "add");
  }

  /** SourceSafe records the new name of a shared file in one project only. A deleted entry takes it if it has it today. */
  private rename(project: Physical, target: Target, oldName: string): void {
    const { importTx } = this;
    const { homes, lists } = importTx.plan.tree;
    const namedSo = (homes.get(target.physical) ?? [])
      .filter((home) => lists.get(home)?.get(target.physical)?.name === target.name)
      .map((home) => importTx.physicals.get(home));
    const { kind, parents } = importTx.tx.facts(importTx.item(target.physical, target.kind));
    const others = parents.filter((link) => kind === "file" && (!link.deleted || namedSo.includes(link.project)));
    for (const where of new Set([project, ...others.map((link) => link.project)]))
      this.set(where, target, {}, "rename", oldName);
  }

  private pinFor({ physical }: Target, version: number | undefined): number | undefined {
    const newest = this.importTx.plan.survey.versions.get(physical)?.length ?? 0;
    return version !== undefined && version >= 1 && version <= newest ? version : undefined;
  }

  private remove(project: Physical, target: Target, action: EntryAction, other?: string): void {
    this.importTx.remove(project, this.importTx.item(target.physical, target.kind), action, other);
  }

  /** `isWhole` says that the other half of a move is in the same step. */
  replay(name: SourceName, action: EntryRecord, isWhole: boolean): void {
    const { importTx } = this;
    const { target } = action;
    const project = importTx.item(name, "project");
    const path = (written: string): string => importedPath(importTx.top.path, written);
    const fresh = { deleted: undefined, pin: undefined };
    switch (action.type) {
      case "add":
        this.set(project, target, fresh, "add");
        break;
      case "delete":
      case "recover":
        this.set(
          project,
          target,
          { deleted: action.type === "delete" ? importTx.stamp.change : undefined },
          action.type,
        );
        break;
      case "destroy":
        this.remove(project, target, action.wasDeleted ? "purge" : "destroy");
        break;
      case "rename":
        this.rename(project, target, action.oldName);
        break;
      case "move-in":
        this.set(project, target, fresh, "move-in", path(action.otherPath));
        break;
      case "move-out":
        this.remove(project, target, "move-out", path(action.otherPath));
        if (!isWhole) this.goHome(target.physical, "move-in");
        break;
      case "share": {
        const pin = this.pinFor(target, action.pinnedVersion);
        this.set(
          project,
          target,
          { ...fresh, pin },
          "share",
          `${path(action.sourcePath).replace(/\/$/, "")}/${target.name}`,
        );
        break;
      }
      case "pin":
      case "unpin": {
        const pin = action.type === "pin" ? this.pinFor(target, action.version) : undefined;
        this.set(project, target, { pin }, pin ? "pin" : "unpin");
        break;
      }
      case "branch":
        this.remove(project, { ...target, physical: action.from }, "branch");
        this.set(project, target, fresh, "branch");
        break;
      case "archive":
      case "restore":
        // The record does not say whether the archive also took the item away. Today's list does.
        if (action.type === "archive" && !importTx.plan.tree.lists.get(name)?.has(target.physical))
          this.remove(project, target, "archive", action.archivePath);
        else this.set(project, target, {}, action.type, action.archivePath);
        break;
      default:
    }
  }
}
