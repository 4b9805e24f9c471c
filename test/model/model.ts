// What a database should hold, as plainly as it can be said. It shares no code with the product.
export interface File {
  kind: "file";
  /** Version 1 first, as Latin-1 text. */
  versions: string[];
  holder?: { user: string; folder: string; through: Project };
  branches: Array<{ file: File; at: number }>;
  destroyed?: boolean;
}

export interface Project {
  kind: "project";
  entries: Entry[];
  destroyed?: boolean;
}

export interface Entry {
  name: string;
  node: File | Project;
  /** Counts up, so that the last one deleted can be told. */
  deleted?: number;
  pin?: number;
}

export interface Place<N = File | Project> {
  path: string;
  project: Project;
  entry: Entry;
  node: N;
}

/** A tree as it was at some moment. */
export type Frozen = Array<{ name: string; node: File | Project; version: number; pinnedIn?: Project; inside: Frozen }>;

export const join = (project: string, name: string) => (project === "$/" ? `$/${name}` : `${project}/${name}`);
export const isSameName = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();
export const live = (project: Project) => project.entries.filter(({ deleted }) => !deleted);

export function freeze(project: Project): Frozen {
  return live(project).map(({ name, node, pin }) =>
    node.kind === "file"
      ? { name, node, version: pin ?? node.versions.length, pinnedIn: pin ? project : undefined, inside: [] }
      : { name, node, version: 0, inside: freeze(node) },
  );
}

/** A destroyed file's version lives on in any branch that was made from it or a later one. */
function survives(file: File, version: number): boolean {
  return !file.destroyed || file.branches.some((branch) => branch.at >= version && survives(branch.file, version));
}

/** As `readTree` gives a folder. */
export function thaw(frozen: Frozen, prefix = ""): Record<string, string> {
  const parts = frozen.map(({ name, node, version, inside }) => {
    if (node.kind === "file") return survives(node, version) ? { [prefix + name]: node.versions[version - 1] } : {};
    const below = node.destroyed ? undefined : thaw(inside, `${prefix}${name}/`);
    return below && Object.keys(below).length === 0 ? { [`${prefix}${name}/`]: "" } : below;
  });
  return Object.assign({}, ...parts);
}

export class Model {
  readonly root: Project = { kind: "project", entries: [] };
  readonly labels: Array<{ name: string; project: Project; tree: Frozen }> = [];
  /** The whole tree after each change. */
  readonly changes = new Map<number, Frozen>();
  deletions = 0;

  places(withDeleted = false, project = this.root, path = "$/"): Place[] {
    return (withDeleted ? project.entries : live(project)).flatMap((entry) => {
      const place = { path: join(path, entry.name), project, entry, node: entry.node };
      return [place, ...(entry.node.kind === "project" ? this.places(withDeleted, entry.node, place.path) : [])];
    });
  }

  files() {
    return this.places().filter((place): place is Place<File> => place.node.kind === "file");
  }

  projects(): Array<{ path: string; node: Project }> {
    return [
      { path: "$/", node: this.root },
      ...this.places().filter((place): place is Place<Project> => place.node.kind === "project"),
    ];
  }

  /** Deleted entries of live projects. */
  deleted(): Place[] {
    return this.projects().flatMap(({ path, node: project }) =>
      project.entries
        .filter(({ deleted }) => deleted)
        .map((entry) => ({ path: join(path, entry.name), project, entry, node: entry.node })),
    );
  }

  linksOf(node: File | Project) {
    return this.places(true).filter((place) => place.node === node);
  }

  /** The labels whose projects can be reached, with the tree that a get must give. */
  liveLabels() {
    return this.labels.flatMap(({ name, project, tree }) => {
      const path = this.projects().find(({ node }) => node === project)?.path;
      return path === undefined ? [] : [{ name, path, tree: thaw(tree) }];
    });
  }
}
