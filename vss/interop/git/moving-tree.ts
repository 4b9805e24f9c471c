// A project's tree as its events move it forward. A change costs what it touches, however large the tree is.
import type { ItemEvent } from "../../store/format/events.js";
import type { Physical } from "../../store/format/physical.js";
import { type Blob, type Contents, type Tree, TreeSum } from "./tree.js";

type Entry = Pick<ItemEvent<"entry">, "physical" | "kind" | "name" | "pin">;

/** A project that is in the tree just now. */
interface Mount {
  prefix: string;
  paths: Map<Physical, string>;
  projects: Set<Physical>;
}

/** For each path that differs, its new content or undefined. */
export type Difference = Map<string, Blob | undefined>;

function inside<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}

export class MovingTree {
  readonly files: Tree = new Map();
  readonly sum = new TreeSum();
  /** Live entries of every project, in the tree or not. */
  private readonly lists = new Map<Physical, Map<Physical, Entry>>();
  private readonly holders = new Map<Physical, Set<Physical>>();
  private readonly versions = new Map<Physical, Array<ItemEvent<"version">>>();
  private readonly mounts = new Map<Physical, Mount>();
  /** By project, the entries that events have touched since the last `settle`. */
  private readonly stale = new Map<Physical, Set<Physical>>();
  private readonly before: Difference = new Map();
  /** The projects that came into the tree in the last `settle`, with where, and those that left it. */
  readonly arrived = new Map<Physical, string>();
  readonly departed = new Set<Physical>();

  constructor(
    private readonly contents: Contents,
    private readonly isVisible: (project: Physical) => boolean,
    private readonly top: Physical,
    prefix: string,
  ) {
    this.mount(top, prefix);
  }

  /** Returns whether the event concerns the tree as it stands. */
  apply(item: Physical, event: ItemEvent): boolean {
    if (event.type === "version") {
      inside(this.versions, item, () => []).push(event);
      return [...(this.holders.get(item) ?? [])].filter((project) => this.touch(project, item)).length > 0;
    }
    if (event.type !== "entry") return false;
    const [list, holders] = [
      inside(this.lists, item, () => new Map()),
      inside(this.holders, event.physical, () => new Set()),
    ];
    if (event.gone || event.deleted) {
      list.delete(event.physical);
      holders.delete(item);
    } else {
      list.set(event.physical, event);
      holders.add(item);
    }
    return this.touch(item, event.physical);
  }

  private filesBelow(project: Physical): number {
    const mount = this.mounts.get(project);
    return [...(mount?.projects ?? [])].reduce((sum, inner) => sum + this.filesBelow(inner), mount?.paths.size ?? 0);
  }

  /** Where a project stands just now, and the files and folders that would have to go to leave it alone in the tree. */
  find(project: Physical): { prefix: string; isEmpty: boolean; others: string[] } | undefined {
    const prefix = this.mounts.get(project)?.prefix;
    if (prefix === undefined) return undefined;
    const others: string[] = [];
    const above = new Set([this.top]);
    for (const one of above) {
      const mount = one === project ? undefined : this.mounts.get(one);
      for (const path of mount?.paths.values() ?? []) others.push(path);
      for (const inner of mount?.projects ?? []) {
        const folder = this.mounts.get(inner)?.prefix ?? "";
        if (prefix.startsWith(folder)) above.add(inner);
        else if (this.filesBelow(inner) > 0) others.push(folder.slice(0, -1));
      }
    }
    return { prefix, isEmpty: this.filesBelow(project) === 0, others };
  }

  private touch(project: Physical, item: Physical): boolean {
    if (this.mounts.has(project)) inside(this.stale, project, () => new Set()).add(item);
    return this.mounts.has(project);
  }

  private set(path: string, blob: Blob | undefined): void {
    if (!this.before.has(path)) this.before.set(path, this.files.get(path));
    if (blob) this.files.set(path, blob);
    else this.files.delete(path);
  }

  private take(mount: Mount, item: Physical): void {
    const path = mount.paths.get(item);
    if (path !== undefined) this.set(path, undefined);
    mount.paths.delete(item);
    const inner = mount.projects.delete(item) ? this.mounts.get(item) : undefined;
    if (!inner) return;
    for (const one of [...inner.paths.keys(), ...inner.projects]) this.take(inner, one);
    this.mounts.delete(item);
    this.departed.add(item);
  }

  private mount(project: Physical, prefix: string): void {
    this.mounts.set(project, { prefix, paths: new Map(), projects: new Set() });
    if (!this.departed.delete(project)) this.arrived.set(project, prefix);
    for (const item of this.lists.get(project)?.keys() ?? []) this.place(project, item);
  }

  private place(project: Physical, item: Physical): void {
    const [mount, entry] = [this.mounts.get(project), this.lists.get(project)?.get(item)];
    if (!mount || !entry || this.mounts.has(item)) return;
    if (entry.kind === "project") {
      if (!this.isVisible(item)) return;
      mount.projects.add(item);
      this.mount(item, mount.prefix + this.contents.folderName(entry.name));
      return;
    }
    const version = this.versions.get(item)?.findLast((event) => event.version <= (entry.pin ?? event.version));
    const blob = version && this.contents.blob(item, version);
    if (!blob) return;
    const path = mount.prefix + this.contents.fileName(entry.name, blob);
    mount.paths.set(item, path);
    this.set(path, blob);
  }

  /** Brings the tree up to the events applied so far. Everything leaves before anything comes, so names can swap. */
  settle(): Difference {
    this.arrived.clear();
    this.departed.clear();
    for (const [project, items] of this.stale) {
      const mount = this.mounts.get(project);
      if (mount) for (const item of items) this.take(mount, item);
    }
    for (const [project, items] of this.stale) for (const item of items) this.place(project, item);
    const difference: Difference = new Map();
    for (const [path, old] of this.before) {
      const now = this.files.get(path);
      if (old?.sha256 === now?.sha256 && old?.mode === now?.mode) continue;
      if (old) this.sum.count(path, old, -1n);
      if (now) this.sum.count(path, now, 1n);
      difference.set(path, now);
    }
    this.stale.clear();
    this.before.clear();
    return difference;
  }
}
