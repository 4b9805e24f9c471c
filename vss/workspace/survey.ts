// A local folder and a project side by side.
import fs, { type Dirent } from "node:fs";
import { unlessMissing } from "../base/errors.js";
import { compareText, foldName } from "../base/text.js";
import { type Item, itemIn } from "../repository/items.js";
import { checkDepth, childPath, isStateFolder, type ProjectPath, STATE_FOLDER } from "../repository/paths.js";
import type { Kind } from "../store/events.js";
import { IGNORE_FILE, IgnoreRules } from "./ignore-rules.js";
import { look, TEMPORARY_NAME } from "./local-file.js";
import { namesText } from "./quiet.js";
import { cloakTest } from "./selection.js";
import { bindingsOf, localPath, realPath, type Spot, spotBelow } from "./working-folder.js";
import type { Workspace } from "./workspace.js";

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
  /** For a project, in a recursive survey. */
  rows: Row[];
}

export interface SurveyOptions {
  recursive?: boolean;
}

export class Survey {
  /** The names that each folder held. Undefined once anything but those names has decided what the rows are. */
  listed: Map<string, string> | undefined = new Map();
  private readonly isCloaked: (project: Item) => boolean;
  private readonly database: string;

  constructor(
    private readonly workspace: Workspace,
    private readonly options: SurveyOptions,
  ) {
    this.isCloaked = cloakTest(workspace);
    this.database = realPath(workspace.db.folder).replaceAll("\\", "/");
  }

  /** The rows of the folder at `spot`. `project` is undefined if there is none at `path` yet. */
  async of(spot: Spot, path: ProjectPath, project: Item | undefined): Promise<Row[]> {
    const names = spot.path === "" ? [] : spot.path.split("/");
    let rules = new IgnoreRules();
    let isLocal = true;
    for (let depth = 0; depth < names.length && isLocal; depth++) {
      const above = names.slice(0, depth).join("/");
      const file = `${spot.folder.pathOf(above)}/${IGNORE_FILE}`;
      if (look(file)?.isFile()) rules = rules.with(file, above);
      isLocal = look(spot.folder.pathOf(names.slice(0, depth + 1).join("/")))?.isDirectory() === true;
    }
    return this.rowsIn({ spot, path, item: project, isLocal }, rules, false, 0);
  }

  private isContent(entry: Dirent, spot: Spot): boolean {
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
      fs.existsSync(`${path}/${STATE_FOLDER}`) && bindingsOf(path).find(({ guid }) => guid === this.workspace.db.guid);
    if (other) this.workspace.context.task.warn(`${path} is left out: it is the working folder of ${other.path}.`);
    if (other) this.listed = undefined;
    return Boolean(other);
  }

  private async rowsIn(
    { spot, path, item: project, isLocal }: Pick<Row, "spot" | "path" | "item" | "isLocal">,
    inherited: IgnoreRules,
    isIgnored: boolean,
    depth: number,
  ): Promise<Row[]> {
    const { context } = this.workspace;
    checkDepth(depth, path);
    const found = (isLocal && unlessMissing(() => fs.readdirSync(localPath(spot), { withFileTypes: true }))) || [];
    this.listed?.set(spot.path, namesText(found.map(({ name }) => name)));
    const own = found.find((entry) => entry.name.toLowerCase() === IGNORE_FILE && entry.isFile());
    const rules = own ? inherited.with(`${localPath(spot)}/${own.name}`, spot.path) : inherited;
    const listing = project && context.snapshot.listing(project.physical);
    if (own && !listing?.named(own.name)) this.listed = undefined;
    const taken = new Map<string, Row>();
    const ignored = new Set<Row>();
    const rows: Row[] = [];

    for (const local of found.filter((entry) => this.isContent(entry, spot))) {
      const { name } = local;
      const kind = local.isDirectory() ? "project" : "file";
      const entry = listing?.named(name);
      const item =
        project && entry?.kind === kind && (entry.name === name || !found.some((other) => other.name === entry.name))
          ? itemIn(project, entry)
          : undefined;
      const row: Row = {
        kind,
        path: item?.path ?? childPath(path, name),
        name,
        spot: spotBelow(spot, name),
        item,
        isLocal: true,
        rows: [],
      };
      // What is in the project stays in it, whatever the rules say.
      if (isIgnored || rules.ignores(row.spot.path, kind === "project")) {
        if (!item) continue;
        ignored.add(row);
      }
      if (kind === "project" && !item && this.servesAnother(row.spot)) continue;
      const twin = taken.get(foldName(name));
      if (twin) (item ? twin : row).collidesWith = (item ? row : twin).name;
      if (!twin || item) taken.set(foldName(name), row);
      rows.push(row);
    }
    for (const entry of listing?.unsorted() ?? []) {
      if (!project || entry.deleted || taken.get(foldName(entry.name))?.item) continue;
      const item = itemIn(project, entry);
      rows.push({
        kind: item.kind,
        path: item.path,
        name: item.name,
        spot: spotBelow(spot, item.name),
        item,
        isLocal: false,
        rows: [],
      });
    }

    const isHidden = ({ kind, item }: Row): boolean =>
      kind === "project" && item !== undefined && (this.isCloaked(item) || !context.access.may("read", item));
    const shown = rows.filter((row) => !isHidden(row));
    shown.sort(
      (a, b) =>
        compareText(a.kind, b.kind) ||
        compareText(a.name.toLowerCase(), b.name.toLowerCase()) ||
        compareText(a.name, b.name),
    );
    await context.task.step(0);
    for (const row of this.options.recursive ? shown : []) {
      if (row.kind === "project") row.rows = await this.rowsIn(row, rules, ignored.has(row), depth + 1);
    }
    return shown;
  }
}

/** Every row, each before those inside it. */
export function flatten(rows: readonly Row[], into: Row[] = []): Row[] {
  for (const row of rows) {
    into.push(row);
    flatten(row.rows, into);
  }
  return into;
}
