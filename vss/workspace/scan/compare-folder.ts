// A local folder and a project side by side.

import { unlessMissing } from "../../base/errors.js";
import type { Ticket } from "../../base/pool.js";
import { compareText, foldName } from "../../base/text.js";
import type { TypedEntry } from "../../disk/extended-file-system.js";
import { realPath } from "../../disk/extended-operations.js";
import { type Item, itemIn } from "../../repository/model/items.js";
import { checkDepth, childPath, isStateFolder, type ProjectPath, STATE_FOLDER } from "../../repository/model/paths.js";
import type { Kind } from "../../store/format/events.js";
import { TEMPORARY_NAME } from "../files/write-file.js";
import { cloakTest } from "../state/place-items.js";
import { namesText } from "../state/unchanged-cache.js";
import { bindingsOf, localPath, type Spot, spotBelow, statsAt } from "../state/working-folder.js";
import type { Workspace } from "../state/workspace.js";
import { IGNORE_FILE, IgnoreRules } from "./ignore-rules.js";

/** One name that the folder has, or the project, or both. A name that is a file on one side only gives two rows. */
export interface Row {
  kind: Kind;
  path: ProjectPath;
  /** As the folder spells it, where it has it. */
  name: string;
  spot: Spot;
  item: Item | undefined;
  isLocal: boolean;
  /** Another local name that differs only in case or normal form. */
  collidesWith?: string;
  /** For the caller: the job that examines the file. */
  ticket?: Ticket;
  /** For a project, in a recursive survey. */
  rows: readonly Row[];
}

const NO_ROWS: readonly Row[] = [];

export interface ComparisonOptions {
  recursive?: boolean;
  /** Fill `listed`. */
  withNames?: boolean;
}

/** A folder whose rows are still to be found. */
interface Visit {
  row: Pick<Row, "spot" | "path" | "item" | "isLocal" | "rows">;
  inherited: IgnoreRules;
  isIgnored: boolean;
  depth: number;
}

function newRow(
  kind: Kind,
  path: ProjectPath,
  name: string,
  above: Spot,
  item: Item | undefined,
  isLocal: boolean,
): Row {
  return {
    kind,
    path,
    name,
    spot: spotBelow(above, name),
    item,
    isLocal,
    collidesWith: undefined,
    ticket: undefined,
    rows: NO_ROWS,
  };
}

/** Of local names that differ only in case or normal form, the one that the project has is not to blame. */
function markCollisions(rows: readonly Row[]): void {
  const taken = new Map<string, Row>();
  for (const row of rows) {
    const key = foldName(row.name);
    const other = taken.get(key);
    if (other) (row.item ? other : row).collidesWith = (row.item ? row : other).name;
    if (!other || row.item) taken.set(key, row);
  }
}

function compareRows(a: Row, b: Row): number {
  return (
    compareText(a.kind, b.kind) ||
    compareText(a.name.toLowerCase(), b.name.toLowerCase()) ||
    compareText(a.name, b.name)
  );
}

function isIgnoreFile(entry: TypedEntry): boolean {
  return entry.name.length === IGNORE_FILE.length && entry.name.toLowerCase() === IGNORE_FILE && entry.isFile();
}

export class FolderComparison {
  /** The names that each folder held. Undefined once anything but those names has decided what the rows are. */
  listed: Map<string, string> | undefined;
  private readonly isCloaked: (project: Item) => boolean;
  private readonly database: string;

  constructor(
    private readonly workspace: Workspace,
    private readonly options: ComparisonOptions,
  ) {
    this.listed = options.withNames ? new Map() : undefined;
    this.isCloaked = cloakTest(workspace);
    this.database = realPath(workspace.fs, workspace.db.folder).replaceAll("\\", "/");
  }

  /** The rows of the folder at `spot`. `project` is undefined if there is none at `path` yet. */
  async of(spot: Spot, path: ProjectPath, project: Item | undefined): Promise<readonly Row[]> {
    const names = spot.path === "" ? [] : spot.path.split("/");
    let rules = new IgnoreRules();
    let isLocal = true;
    for (let depth = 0; depth < names.length && isLocal; depth++) {
      const above = names.slice(0, depth).join("/");
      const file = `${spot.folder.pathOf(above)}/${IGNORE_FILE}`;
      if (spot.folder.fs.lstat(file)?.isFile()) rules = rules.with(spot.folder.fs, file, above);
      isLocal = statsAt({ folder: spot.folder, path: names.slice(0, depth + 1).join("/") })?.isDirectory() === true;
    }
    const top = { spot, path, item: project, isLocal, rows: [] };
    const { task } = this.workspace.context;
    const waiting: Visit[] = [{ row: top, inherited: rules, isIgnored: false, depth: 0 }];
    for (let visit = waiting.pop(); visit; visit = waiting.pop()) {
      this.fill(visit, waiting);
      if (task.count(0)) await task.pause();
    }
    return top.rows;
  }

  private isContent(entry: TypedEntry, spot: Spot): boolean {
    if (isStateFolder(entry.name) || (entry.name.startsWith(".vss-") && TEMPORARY_NAME.test(entry.name))) return false;
    if (entry.isFile() || entry.isSymbolicLink()) return true;
    const path = `${localPath(spot)}/${entry.name}`;
    if (entry.isDirectory() && path.replaceAll("\\", "/") !== this.database) return true;
    this.listed = undefined;
    this.workspace.context.task.warn(
      `${path} is left out: it is ${entry.isDirectory() ? "the database" : "a device, pipe or socket"}.`,
    );
    return false;
  }

  private servesAnother(spot: Spot): boolean {
    const path = localPath(spot);
    const other =
      spot.folder.fs.lstat(`${path}/${STATE_FOLDER}`) &&
      bindingsOf(spot.folder.fs, path).find(({ guid }) => guid === this.workspace.db.guid);
    if (other) this.workspace.context.task.warn(`${path} is left out: it is the working folder of ${other.path}.`);
    if (other) this.listed = undefined;
    return Boolean(other);
  }

  private isShown({ kind, item }: Row): boolean {
    return kind === "file" || !item || (!this.isCloaked(item) && this.workspace.context.access.may("read", item));
  }

  /** Gives the folder its rows, and puts the folders among them on the stack, the first on top. */
  private fill({ row: folder, inherited, isIgnored, depth }: Visit, waiting: Visit[]): void {
    const { spot, path, item: project } = folder;
    checkDepth(depth, path);
    const found = (folder.isLocal && unlessMissing(() => spot.folder.fs.readdir(localPath(spot)))) || [];
    this.listed?.set(spot.path, namesText(found.map(({ name }) => name)));
    const own = found.find(isIgnoreFile);
    const rules = own ? inherited.with(spot.folder.fs, `${localPath(spot)}/${own.name}`, spot.path) : inherited;
    const listing = project && this.workspace.context.snapshot.listing(project.physical);
    if (own && !listing?.named(own.name)) this.listed = undefined;
    const rows: Row[] = [];
    let exact = 0;

    for (const local of found) {
      if (!this.isContent(local, spot)) continue;
      const { name } = local;
      const kind = local.isDirectory() ? "project" : "file";
      const entry = listing?.named(name);
      const item =
        project && entry?.kind === kind && (entry.name === name || !found.some((other) => other.name === entry.name))
          ? itemIn(project, entry)
          : undefined;
      const row = newRow(kind, item?.path ?? childPath(path, name), name, spot, item, true);
      // What is in the project stays in it, whatever the rules say.
      if (!item && (isIgnored || rules.ignores(row.spot.path, kind === "project"))) continue;
      if (!item && kind === "project" && this.servesAnother(row.spot)) continue;
      if (item?.name === name) exact++;
      rows.push(row);
    }
    if (exact < rows.length) markCollisions(rows);
    if (project && listing && exact < listing.size) {
      const matched = new Set(rows.map(({ item }) => item?.physical));
      for (const entry of listing.unsorted()) {
        const item = entry.deleted || matched.has(entry.physical) ? undefined : itemIn(project, entry);
        if (item) rows.push(newRow(item.kind, item.path, item.name, spot, item, false));
      }
    }

    folder.rows = rows.filter((row) => this.isShown(row)).sort(compareRows);
    for (let at = this.options.recursive ? folder.rows.length - 1 : -1; at >= 0; at--) {
      const row = folder.rows[at];
      if (row?.kind !== "project") continue;
      const isIgnoredBelow = row.isLocal && (isIgnored || rules.ignores(row.spot.path, true));
      waiting.push({ row, inherited: rules, isIgnored: isIgnoredBelow, depth: depth + 1 });
    }
  }
}

/** Every row, each before those inside it. */
export function flatten(rows: readonly Row[], into: Row[] = []): Row[] {
  for (const row of rows) {
    into.push(row);
    if (row.rows.length > 0) flatten(row.rows, into);
  }
  return into;
}
