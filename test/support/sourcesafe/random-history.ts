import { seeded } from "../random.js";
import { SourceSafeBuilder } from "./builder.js";

interface File {
  name: string;
  versions: string[];
}
interface Project {
  name: string;
  entries: Entry[];
}
interface Entry {
  node: File | Project;
  deleted?: boolean;
  pin?: number;
}
interface Place {
  path: string;
  parent: Project;
  entry: Entry;
}

const isFile = (node: File | Project): node is File => "versions" in node;

/** Scripts a random history, and keeps beside it a plain tree of what each step should lead to. */
export class RandomHistory {
  readonly builder = new SourceSafeBuilder();
  /** For each label on `$/`, the files then, with what tells them apart if they are destroyed later. */
  private readonly labels = new Map<string, Array<{ path: string; text: string; within: Array<File | Project> }>>();
  private readonly root: Project = { name: "", entries: [] };
  private readonly random;
  private serial = 0;
  /** A rename is recorded in one project, and is forgotten when that is destroyed. */
  private readonly renamedIn: Project[] = [];

  /** `tick` is the seconds between actions. With 0 the clock says nothing about their order. */
  constructor(seed: number, steps: number, tick: number) {
    this.random = seeded(seed);
    this.builder.at("2004-01-01T00:00:00", tick);
    for (let step = 0; step < steps; step++) this.step();
  }

  private *places(project = this.root, above = "$", withDeleted = false): Generator<Place> {
    for (const entry of project.entries.filter(({ deleted }) => withDeleted || !deleted)) {
      const path = `${above}/${entry.node.name}`;
      yield { path, parent: project, entry };
      if (!isFile(entry.node)) yield* this.places(entry.node, path, withDeleted);
    }
  }

  /** Every live file, with the text of each version number and the one that it shows. */
  files() {
    return [...this.places()].flatMap(({ path, entry: { node, pin } }) =>
      isFile(node) ? [{ path, node, versions: node.versions, version: pin ?? node.versions.length }] : [],
    );
  }

  private existing() {
    return new Set([this.root, ...[...this.places(this.root, "$", true)].map(({ entry }) => entry.node)]);
  }

  hasForgottenRenames(): boolean {
    return this.renamedIn.some((project) => !this.existing().has(project));
  }

  /** The labels of which nothing has been destroyed since, with their files. */
  intactLabels() {
    const existing = this.existing();
    return [...this.labels]
      .filter(([, files]) => files.every(({ within }) => within.every((node) => existing.has(node))))
      .map(([name, files]) => ({ name, files: Object.fromEntries(files.map(({ path, text }) => [path, text])) }));
  }

  private pick<T>(list: T[]): T | undefined {
    return list[this.random.below(Math.max(list.length, 1))];
  }

  private label(name: string): void {
    const all = [...this.places()];
    const within = (path: string) =>
      all.filter((one) => `${path}/`.startsWith(`${one.path}/`)).map(({ entry }) => entry.node);
    this.builder.label("$/", name);
    const files = this.files().map(({ path, versions, version }) => ({
      path,
      text: versions[version - 1] ?? "",
      within: [...within(path), ...this.renamedIn],
    }));
    this.labels.set(name, files);
  }

  private step(): void {
    const name = `n${++this.serial}`;
    const all = [...this.places()];
    const projects = all.flatMap(({ path, entry: { node } }) => (isFile(node) ? [] : [{ path, node }]));
    const target = this.pick([{ path: "$/", node: this.root }, ...projects]) ?? { path: "$/", node: this.root };
    const inTarget = (child: string) => `${target.path.replace(/\/$/, "")}/${child}`;
    const [place, kind] = [this.pick(all), this.random.below(20)];
    const remarks = { comment: this.pick(["", "", "fix"]) };
    this.builder.as(this.pick(["ann", "ann", "bob"]) ?? "ann");
    const deleted = target.node.entries.find((entry) => entry.deleted);
    const isFree = (wanted: string) => !target.node.entries.some(({ node }) => node.name === wanted);
    if (kind < 3 || !place) {
      this.builder.add(inTarget(name), name, remarks);
      target.node.entries.push({ node: { name, versions: [name] } });
    } else if (kind < 5) {
      this.builder.project(inTarget(name));
      target.node.entries.push({ node: { name, entries: [] } });
    } else if (kind < 7) this.label(name);
    else if (kind === 7 && deleted) {
      this.builder.recover(inTarget(deleted.node.name));
      deleted.deleted = false;
    } else if (kind < 11) {
      const { node } = place.entry;
      if (!isFree(node.name) || `${target.path}/`.startsWith(`${place.path}/`)) return;
      if (isFile(node)) this.builder.share(place.path, target.path);
      else this.builder.move(place.path, target.path);
      if (!isFile(node)) place.parent.entries = place.parent.entries.filter((entry) => entry !== place.entry);
      target.node.entries.push({ ...place.entry });
    } else this.alter(place, kind, name, remarks);
  }

  private alter({ path, parent, entry }: Place, kind: number, name: string, remarks: { comment?: string }): void {
    const { builder } = this;
    const { node } = entry;
    if (kind === 11) {
      builder.rename(path, name);
      node.name = name;
      this.renamedIn.push(parent);
    } else if (kind === 12 && this.random.below(3) > 0) {
      builder.delete(path);
      entry.deleted = true;
    } else if (kind === 12) {
      builder.destroy(path);
      parent.entries = parent.entries.filter((other) => other !== entry);
    } else if (!isFile(node)) return;
    else if (kind === 13) {
      const versions = node.versions.slice(0, entry.pin);
      builder.branch(path);
      Object.assign(entry, { node: { name: node.name, versions: [...versions, versions.at(-1)] }, pin: undefined });
    } else if (entry.pin) {
      builder.unpin(path);
      entry.pin = undefined;
    } else if (kind === 14) {
      entry.pin = 1 + this.random.below(node.versions.length);
      builder.pin(path, entry.pin);
    } else if (kind === 15) {
      builder.label(path, name);
      node.versions.push(node.versions.at(-1) ?? "");
    } else {
      builder.checkIn(path, name, remarks);
      node.versions.push(name);
    }
  }
}
