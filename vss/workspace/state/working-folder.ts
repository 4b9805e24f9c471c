import { dirname, join } from "node:path";
import { VssError } from "../../base/errors.js";
import { count, type Infer, listOf, object, oneOf, parseJson, text } from "../../base/shape.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { realPath } from "../../disk/extended-operations.js";
import { ensureFolderOrRefuse } from "../../disk/file-operations.js";
import type { ProjectPath } from "../../repository/model/paths.js";
import { STATE_FOLDER } from "../../repository/model/paths.js";
import { isPhysical, ROOT } from "../../store/format/physical.js";
import { type FileStats, statsOf } from "../files/file-stats.js";
import { readState, writeState } from "./state-file.js";
import { Tracking } from "./tracking.js";

const FORMAT = 1;

/** The project is known by its physical name, so the folder follows it through renames. `path` is where it last was. */
const isBinding = object({ database: text, guid: text, project: isPhysical, path: text });
export type Binding = Infer<typeof isBinding>;

/** A folder can have served several projects or databases. The one that it serves now comes first. */
const isFolderFile = object({ format: oneOf(FORMAT), bindings: listOf(isBinding) });

const folderFile = (root: string): string => join(root, STATE_FOLDER, "folder.json");

export function bindingsOf(fs: ExtendedFileSystem, root: string): Binding[] {
  const json = readState(fs, folderFile(root));
  if ((parseJson(json, object({ format: count }))?.format ?? 0) > FORMAT) {
    throw new VssError("NEWER_FORMAT", `The working folder ${root} was written by a newer vss.`, {
      hint: "Install a newer vss.",
    });
  }
  return parseJson(json, isFolderFile)?.bindings ?? [];
}

/** The nearest working folder at or above `path` that has a binding which `accept` takes. */
export function findWorkingFolder(
  fs: ExtendedFileSystem,
  path: string,
  accept: (binding: Binding) => boolean = () => true,
): { root: string; binding: Binding } | undefined {
  for (let root = realPath(fs, path); ; root = dirname(root)) {
    const binding = bindingsOf(fs, root).find(accept);
    if (binding) return { root, binding };
    if (dirname(root) === root) return undefined;
  }
}

/** A folder on this machine that mirrors one project. Nothing is written until `save`. */
export class WorkingFolder {
  readonly tracking: Tracking;

  constructor(
    readonly fs: ExtendedFileSystem,
    readonly root: string,
    readonly binding: Binding,
    /** The binding is new or has changed. */
    public isUnsaved = false,
  ) {
    this.tracking = new Tracking(
      fs,
      join(root, STATE_FOLDER, `${binding.guid.replace(/\W/g, "").slice(0, 12)}-${binding.project}`),
    );
  }

  /** `path` has forward slashes, and is empty for the root. */
  pathOf(path: string): string {
    return path === "" ? this.root : `${this.root}/${path}`;
  }

  save(): void {
    if (this.isUnsaved) {
      const { guid, project } = this.binding;
      const others = bindingsOf(this.fs, this.root).filter((other) => other.guid !== guid || other.project !== project);
      ensureFolderOrRefuse(this.fs, join(this.root, STATE_FOLDER));
      writeState(
        this.fs,
        folderFile(this.root),
        `${JSON.stringify({ format: FORMAT, bindings: [this.binding, ...others] }, null, 2)}\n`,
      );
      this.isUnsaved = false;
    }
    if (this.tracking.isDirty) this.tracking.save();
  }
}

/** Where an item lies, or would lie, in a working folder. */
export interface Spot {
  folder: WorkingFolder;
  /** From the folder's root, with forward slashes. */
  path: string;
}

export function spotBelow({ folder, path }: Spot, below: string): Spot {
  return { folder, path: path === "" || below === "" ? path + below : `${path}/${below}` };
}

export function localPath({ folder, path }: Spot): string {
  return folder.pathOf(path);
}

/** How the file or folder at the spot looks, if there is one. */
export function statsAt(spot: Spot): FileStats | undefined {
  return statsOf(spot.folder.fs, localPath(spot));
}

/** The root of a folder that is no working folder: nothing that is learnt about it is saved. */
export function looseSpot(fs: ExtendedFileSystem, root: string): Spot {
  return { folder: new WorkingFolder(fs, root, { database: "", guid: "none", project: ROOT, path: "" }), path: "" };
}

/** A file in the database and in a working folder. */
export interface WorkingFile {
  path: ProjectPath;
  file: string;
}
