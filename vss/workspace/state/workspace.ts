// The working folders that one call deals with, and the way between their paths and the database's.

import { isAbsolute, join, relative, resolve } from "node:path";
import { explain, messageOf } from "../../base/errors.js";
import { wayInto } from "../../base/local-path.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { realPath } from "../../disk/extended-operations.js";
import { exists } from "../../disk/file-operations.js";
import type { Context, Database } from "../../repository/database/database.js";
import { isSameUser } from "../../repository/model/accounts.js";
import { type Item, itemAt, placesOf, projectOf, trail } from "../../repository/model/items.js";
import { isDestroyed } from "../../repository/model/parent-projects.js";
import {
  namesIn,
  type ProjectPath,
  parsePath,
  pathBelow,
  pathFrom,
  STATE_FOLDER,
} from "../../repository/model/paths.js";
import type { Settings } from "../../repository/settings/settings.js";
import type { Checkout } from "../../store/format/facts.js";
import { indexOf, type Physical } from "../../store/format/physical.js";
import type { Snapshot } from "../../store/read/snapshot.js";
import { type Binding, bindingsOf, findWorkingFolder, type Spot, spotBelow, WorkingFolder } from "./working-folder.js";

type Project = Pick<Item, "physical" | "path">;

export const workfoldKey = (db: Database): string => `Dir (${db.machine})`;

/** The working folders that a user's settings name for this machine. */
export function workfoldsIn(db: Database, settings: Settings): Array<{ project: ProjectPath; folder: string }> {
  const all = [...settings.byProject(workfoldKey(db)), ...settings.byProject("Dir")];
  // A path of another system, such as C:\work on Linux, names no folder here.
  return all
    .filter(({ value }) => isAbsolute(value))
    .map(({ project, value }) => ({ project, folder: resolve(value) }));
}

function movedTo(snapshot: Snapshot, project: Physical): ProjectPath | undefined {
  const isKnown = indexOf(project) <= indexOf(snapshot.head.commit.lastPhysical) && !isDestroyed(snapshot, project);
  return isKnown ? placesOf(snapshot, project).find(({ kind }) => kind === "project")?.path : undefined;
}

export class Workspace {
  private readonly folders = new Map<string, WorkingFolder>();
  private readonly projectPaths = new Map<WorkingFolder, ProjectPath>();
  private loadedSettings: Settings | undefined;
  private current: { spot: Spot | undefined } | undefined;

  constructor(public context: Context) {}

  get db(): Database {
    return this.context.db;
  }

  get fs(): ExtendedFileSystem {
    return this.db.externalFs;
  }

  get settings(): Settings {
    this.loadedSettings ??= this.db.settings();
    return this.loadedSettings;
  }

  private open(root: string, binding: Binding): WorkingFolder {
    const key = `${binding.project} ${root}`;
    let folder = this.folders.get(key);
    if (!folder) {
      // A database that has been moved takes its working folders along. A copy, such as a backup, does not.
      const hasMoved = binding.database !== this.db.files.iniFile && !exists(this.fs, binding.database);
      folder = new WorkingFolder(
        this.fs,
        root,
        hasMoved ? { ...binding, database: this.db.files.iniFile } : binding,
        hasMoved,
      );
      this.folders.set(key, folder);
    }
    return folder;
  }

  /** Where the folder's project is now. */
  projectPathOf(folder: WorkingFolder): ProjectPath {
    let path = this.projectPaths.get(folder);
    if (!path) {
      const { snapshot } = this.context;
      const { project } = folder.binding;
      const last = parsePath(folder.binding.path);
      const there = itemAt(snapshot, last);
      path = there?.physical === project ? there.path : (movedTo(snapshot, project) ?? last);
      this.projectPaths.set(folder, path);
    }
    return path;
  }

  /** The spot of a local path, if it lies in a working folder of this database. */
  spotAt(path: string): Spot | undefined {
    const real = realPath(this.fs, path);
    const found = findWorkingFolder(this.fs, real, ({ guid }) => guid === this.db.guid);
    return found && { folder: this.open(found.root, found.binding), path: wayInto(found.root, real) ?? "" };
  }

  /** The spot of the folder that the command runs in. */
  get here(): Spot | undefined {
    this.current ??= { spot: this.spotAt(this.db.cwd) };
    return this.current.spot;
  }

  pathAt({ folder, path }: Spot): ProjectPath {
    return pathFrom([...namesIn(this.projectPathOf(folder)), ...(path === "" ? [] : path.split("/"))]);
  }

  spotIn(folder: WorkingFolder, project: Partial<Project> & Pick<Project, "path">): Spot | undefined {
    const path = project.physical === folder.binding.project ? "" : pathBelow(this.projectPathOf(folder), project.path);
    return path === undefined ? undefined : { folder, path };
  }

  /** The spot of a project whose files are to lie in `path`. That becomes a working folder unless it is in a fitting one. */
  bind(path: string, project: Project, isDeliberate = true): Spot {
    const existing = this.spotAt(path);
    const { iniFile } = this.db.files;
    if (existing && this.spotIn(existing.folder, project)?.path.toLowerCase() === existing.path.toLowerCase()) {
      const { folder } = existing;
      if (isDeliberate && bindingsOf(this.fs, folder.root)[0]?.database !== iniFile) {
        folder.binding.database = iniFile;
        folder.isUnsaved = true;
      }
      return existing;
    }
    const root = realPath(this.fs, path);
    const [before] = bindingsOf(this.fs, root);
    if (before)
      this.context.task.warn(`${root} was the working folder of ${before.path}, and now serves ${project.path}.`);
    const folder = this.open(root, {
      database: iniFile,
      guid: this.db.guid,
      project: project.physical,
      path: project.path,
    });
    this.projectPaths.set(folder, project.path);
    folder.isUnsaved = true;
    return { folder, path: "" };
  }

  /** From the user's settings: the working folder of the project, or of the nearest above it that has one. */
  private configured(project: Project): Spot | undefined {
    const nearest = workfoldsIn(this.db, this.settings)
      .filter((workfold) => pathBelow(workfold.project, project.path) !== undefined)
      .sort((a, b) => namesIn(b.project).length - namesIn(a.project).length)[0];
    const top = nearest && trail(this.context.snapshot, namesIn(nearest.project))[namesIn(nearest.project).length];
    return top && spotBelow(this.bind(nearest.folder, top, false), pathBelow(top.path, project.path) ?? "");
  }

  /** Where an item lies: in `into`, else in the working folder that we are in, else in the one that is set for it. */
  spotOf(item: Item, into?: string): Spot | undefined {
    const project = item.kind === "file" ? projectOf(item) : item;
    const spot =
      into === undefined
        ? ((this.here && this.spotIn(this.here.folder, project)) ?? this.configured(project))
        : this.bind(resolve(this.db.cwd, into), project);
    return spot && (item.kind === "file" ? spotBelow(spot, item.name) : spot);
  }

  /** The folder that a file is checked out to, once for each project that it has served, if it is at hand. */
  foldersOf({ machine, folder: root }: Checkout): WorkingFolder[] {
    const bindings =
      machine === this.db.machine ? bindingsOf(this.fs, root).filter(({ guid }) => guid === this.db.guid) : [];
    return bindings.map((binding) => this.open(root, binding));
  }

  /** The spot of a file in a folder, if that mirrors its project. */
  spotOfFile(folder: WorkingFolder, file: Item): Spot | undefined {
    const project = this.spotIn(folder, projectOf(file));
    return project && spotBelow(project, file.name);
  }

  /** Whether this user holds the check-out in that folder, or in one that has since been moved away. */
  isHeldIn({ root }: WorkingFolder, { user, machine, folder }: Checkout): boolean {
    if (!isSameUser(user, this.db.user) || machine !== this.db.machine) return false;
    return folder === root || !exists(this.fs, join(folder, STATE_FOLDER));
  }

  save(): void {
    for (const folder of this.folders.values()) folder.save();
  }

  /** For a command that only looks: it keeps what it has learnt where it can, and makes no new working folder. */
  saveIfPossible(): void {
    try {
      for (const folder of this.folders.values()) if (!folder.isUnsaved) folder.save();
    } catch {
      // Only speed is lost.
    }
  }

  /**
   * For the work that follows a commit, which sees the database with that commit in it.
   * The change stands whatever happens here, so a failure is a warning.
   */
  async updateFolders(work: () => Promise<void> | void): Promise<void> {
    try {
      try {
        const { snapshot, task } = this.context;
        this.context = this.db.contextFor(snapshot.later() ?? snapshot, task.withoutSignal());
        await work();
      } finally {
        this.save();
      }
    } catch (error) {
      this.context.task.warn(
        `The change is safe, but the working folder could not be brought up to date. ${messageOf(explain(error))}`,
      );
    }
  }
}

/** Inside a working folder, a relative path starts from the project of the folder that we are in. */
export function relativeToWorkingFolder(context: Context, written: string): ProjectPath | undefined {
  const workspace = new Workspace(context);
  if (isAbsolute(written)) {
    // The last name is not resolved, since it may be a link that is itself the item.
    const own = workspace.spotAt(written);
    const above = own?.path === "" ? undefined : workspace.spotAt(resolve(written, ".."));
    if (above) return parsePath(`./${relative(resolve(written, ".."), written)}`, workspace.pathAt(above));
    return own && workspace.pathAt(own);
  }
  return workspace.here && parsePath(written, workspace.pathAt(workspace.here));
}
