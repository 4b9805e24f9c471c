import { basename, dirname, join, resolve } from "node:path";
import { invalidArgument, VssError } from "../base/errors.js";
import { compareText } from "../base/text.js";
import { realPath } from "../disk/extended-operations.js";
import type { Changed, Database, WriteContext, WriteOptions } from "../repository/database/database.js";
import { nameClash } from "../repository/model/errors.js";
import { childNamed, type Item, itemAt } from "../repository/model/items.js";
import {
  childPath,
  hasWildcard,
  type ProjectPath,
  parentPath,
  pathBelow,
  ROOT_PATH,
  wildcard,
} from "../repository/model/paths.js";
import { fileVersion } from "../repository/select/file-versions.js";
import { ensureProject, newItem } from "../repository/tree/entries.js";
import { changedUnderUs } from "./files/read-file.js";
import { noteWorkfold } from "./preferences.js";
import { FolderComparison, flatten, type Row } from "./scan/compare-folder.js";
import { inspect, isSameContent } from "./scan/detect-edits.js";
import { localPath, looseSpot, type Spot, spotBelow, statsAt } from "./state/working-folder.js";
import { Workspace, workfoldsIn } from "./state/workspace.js";
import { type CheckedIn, checkedIn } from "./storing/end-checkout.js";
import { refuseCollision } from "./storing/folder-checkin.js";
import { type Stored, storeLocal } from "./storing/store-file.js";
import { updateWorkingFiles } from "./storing/update-working-files.js";

export interface AddOptions extends WriteOptions {
  /** The project to add to, made if need be. The default is where the path lies in its working folder, else the current project. */
  to?: string;
  recursive?: boolean;
  /** Check the files out at once. */
  keep?: boolean;
  writable?: boolean;
  /** Treat the files as binary, whatever they hold. */
  binary?: boolean;
}

function localPathOf({ externalFs: fs, cwd }: Database, written: string): string {
  const given = resolve(cwd, written);
  // Links on the way are followed, and so is one that is written as a folder. Otherwise the link itself is added.
  return /(^|[/\\])\.{0,2}$/.test(written) ? realPath(fs, given) : join(realPath(fs, dirname(given)), basename(given));
}

/** The rows whose names match, at any depth, and not those inside a folder that matches. */
function matchingRows(rows: readonly Row[], mask: (name: string) => boolean): Row[] {
  return rows.flatMap((row) => (mask(row.name) ? [row] : matchingRows(row.rows, mask)));
}

class Addition {
  readonly stored: Stored[] = [];
  readonly projects: CheckedIn[] = [];
  readonly folders: Spot[] = [];
  readonly workfolds: Array<{ project: ProjectPath; folder: string }> = [];
  readonly workspace: Workspace;

  constructor(
    private readonly context: WriteContext,
    private readonly options: AddOptions,
  ) {
    this.workspace = new Workspace(context);
  }

  private made(project: Item, file = ""): Item {
    this.projects.push({ path: project.path, file, action: "added", kind: "project", version: 1 });
    return project;
  }

  /** The path that a local file or folder gets. */
  private destination(local: string, isFolder: boolean): ProjectPath {
    const { workspace, context } = this;
    const { db } = context;
    if (this.options.to !== undefined) return childPath(db.resolve(context, this.options.to), basename(local));
    const own = isFolder ? workspace.spotAt(local) : undefined;
    const above = own ? undefined : workspace.spotAt(dirname(local));
    const spot = own ?? (above && spotBelow(above, basename(local)));
    const isMeant = spot && (workspace.here?.folder === spot.folder || db.currentProject() === ROOT_PATH);
    return isMeant ? workspace.pathAt(spot) : childPath(db.resolve(context, "."), basename(local));
  }

  /** The spot of `folder` if it is the project's place in a working folder. */
  private workingSpot(folder: string, project: Item): Spot | undefined {
    const spot = this.workspace.spotAt(folder);
    if (spot && pathBelow(this.workspace.pathAt(spot), project.path) === "") return spot;
    const set = workfoldsIn(this.context.db, this.workspace.settings).find((workfold) => {
      const below = pathBelow(workfold.project, project.path);
      return below !== undefined && realPath(this.workspace.fs, join(workfold.folder, below)) === folder;
    });
    return set && this.workspace.bind(folder, project);
  }

  /** A check-out needs a working folder to be held in. */
  private withoutWorkingFolder(folder: string, project: Item): Spot {
    if (!this.options.keep) return looseSpot(this.workspace.fs, folder);
    if (!this.workspace.spotAt(folder)) return this.workspace.bind(folder, project);
    throw invalidArgument(
      `${folder} is the working folder of another project than ${project.path}, so nothing can be kept checked out there.`,
    );
  }

  private async file(project: Item, name: string, spot: Spot): Promise<void> {
    const { context, options } = this;
    const stats = statsAt(spot);
    if (!stats) throw changedUnderUs(localPath(spot), "vanished");
    if (!stats.isFile() && !stats.isSymbolicLink()) {
      throw new VssError("WRONG_KIND", `${localPath(spot)} is a device, pipe or socket, which cannot be stored.`, {
        item: localPath(spot),
      });
    }
    const item = newItem(context, project, name, "file");
    if (options.binary) context.tx.record(item.physical, { type: "filetype", binary: true });
    this.stored.push(await storeLocal(context, { spot, item, stats }));
    if (options.keep)
      context.tx.record(item.physical, {
        type: "checkout",
        project: project.physical,
        folder: spot.folder.root,
        version: 1,
      });
  }

  /** A file that the project has already is passed over, unless that would hide a difference that nothing else shows. */
  private async checkExisting({ spot, path, name }: Row, item: Item): Promise<void> {
    if (name.normalize("NFC") !== item.name.normalize("NFC"))
      throw nameClash(childPath(parentPath(path), name), item.path);
    if (spot.folder.tracking.get(spot.path)) return;
    const local = await inspect(this.context, spot, item);
    if (local.state !== "clean" || !isSameContent(local.base, fileVersion(this.context, item)))
      throw alreadyThere(item.path);
  }

  private async rows(rows: readonly Row[], project: Item): Promise<void> {
    for (const row of rows.filter(({ isLocal }) => isLocal)) {
      refuseCollision(row);
      if (row.kind === "file")
        await (row.item ? this.checkExisting(row, row.item) : this.file(project, row.name, row.spot));
      else if (this.options.recursive) {
        this.folders.push(row.spot);
        await this.rows(
          row.rows,
          row.item ?? this.made(newItem(this.context, project, row.name, "project"), localPath(row.spot)),
        );
      }
      if (this.context.task.count()) await this.context.task.pause();
    }
  }

  private async folder(local: string, path: ProjectPath): Promise<void> {
    const { context, workspace } = this;
    if (local === realPath(this.workspace.fs, context.db.folder))
      throw new VssError("INVALID_ARGUMENT", `${local} is the database itself.`);
    const existing = itemAt(context.view, path);
    if (existing && (existing.kind === "file" || (existing.path !== path && !workspace.spotAt(local))))
      throw nameClash(path, existing.path);
    const project = ensureProject(context, path, (made) => this.made(made, made.path === path ? local : ""));
    context.access.require("add", project);
    let spot = this.workingSpot(local, project);
    const hasOne = workfoldsIn(context.db, workspace.settings).some(
      (workfold) => pathBelow(workfold.project, path) === "",
    );
    // A folder that serves another project goes on doing so.
    if (!spot && !hasOne && !workspace.spotAt(local)) {
      spot = workspace.bind(local, project);
      this.workfolds.push({ project: project.path, folder: local });
    }
    spot ??= this.withoutWorkingFolder(local, project);
    this.folders.push(spot);
    const isOld = existing && context.view.events(existing.physical)[0]?.commit !== context.tx.change;
    const rows = await new FolderComparison(workspace, this.options).of(
      spot,
      project.path,
      isOld ? project : undefined,
    );
    context.task.begin("Adding", flatten(rows).length);
    await this.rows(rows, project);
    if (!this.options.recursive && rows.some(({ kind, item }) => kind === "project" && !item)) {
      context.task.warn(`The folders inside ${local} were not added. Give -R to add them too.`);
    }
  }

  /** Windows shells leave wildcards to the program. As in SourceSafe, with -R they match in the folders below too. */
  async addMatching(local: string): Promise<void> {
    if (this.workspace.fs.lstat(local)) return this.add(local);
    const folder = dirname(local);
    const spot = this.workspace.spotAt(folder) ?? looseSpot(this.workspace.fs, folder);
    const survey = new FolderComparison(this.workspace, this.options);
    const rows = hasWildcard(basename(local))
      ? await survey.of(spot, parentPath(this.destination(local, false)), undefined)
      : [];
    const matches = matchingRows(rows, wildcard(basename(local)));
    if (matches.length === 0) {
      throw new VssError("NOT_FOUND", `${local} does not exist.`, {
        item: local,
        hint: "Give the path of a file or folder on this machine.",
      });
    }
    for (const row of matches) await this.add(resolve(localPath(row.spot)), row.path);
  }

  private async add(local: string, given?: ProjectPath): Promise<void> {
    const { context } = this;
    const isFolder = this.workspace.fs.lstat(local)?.isDirectory() === true;
    const path = given ?? this.destination(local, isFolder);
    if (isFolder) return this.folder(local, path);
    const project = ensureProject(context, parentPath(path), (made) => this.made(made));
    const existing = childNamed(context.view, project, basename(local));
    if (existing?.name === basename(local)) throw alreadyThere(existing.path);
    const spot = this.workingSpot(dirname(local), project) ?? this.withoutWorkingFolder(dirname(local), project);
    context.task.begin("Adding", this.workspace.fs.lstat(local)?.size ?? 0, "bytes");
    await this.file(project, basename(local), spotBelow(spot, basename(local)));
  }
}

function alreadyThere(path: string): VssError {
  return new VssError("NAME_CLASH", `${path} already exists.`, {
    item: path,
    hint: "To store a new version, use `vss checkout` and `vss checkin`, or `vss checkin --all`.",
  });
}

/** Adds files and folders in one change. A folder becomes a project, and that project's working folder if it has none. */
export async function add(
  db: Database,
  paths: readonly string[],
  options: AddOptions = {},
): Promise<Changed<{ files: CheckedIn[] }>> {
  const { addition, change } = await db.write(options, async (context) => {
    const addition = new Addition(context, options);
    for (const local of new Set(paths.map((written) => localPathOf(db, written)))) await addition.addMatching(local);
    if (context.tx.isEmpty) throw alreadyThere(`Everything in ${paths.join(", ") || "the list"}`);
    return { addition };
  });
  const { workspace, stored, projects } = addition;
  const files = stored.map((one) => checkedIn(one, workspace.context.snapshot.change + 1));
  if (!options.dryRun) {
    await workspace.updateFolders(async () => {
      for (const { folder, path } of addition.folders) if (path !== "") folder.tracking.set(path, undefined);
      await updateWorkingFiles(workspace, stored, () => options.keep === true || options.writable === true);
      for (const { project, folder } of addition.workfolds) await noteWorkfold(workspace.context, project, folder);
    });
  }
  return { change, files: [...projects, ...files].sort((a, b) => compareText(a.path, b.path)) };
}
