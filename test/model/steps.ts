// The commands of the model test. Each picks its items from the model, says whether it must be refused, runs the real
// thing, and then does the same to the model.
import fs from "node:fs";
import { expect } from "vitest";
import * as vss from "../../vss/index.js";
import { seeded } from "../support/random.js";
import { type Sandbox, writeFiles } from "../support/sandbox.js";
import {
  type Entry,
  type File,
  type Frozen,
  freeze,
  isSameName,
  join,
  live,
  type Model,
  type Place,
  type Project,
  thaw,
} from "./model.js";

const NAMES = ["a.txt", "A.TXT", "b.bin", "$OEM$", "-x", "über 1.ini", ".cfg", "lib", "Lib", "doc"];

export class Step {
  private readonly random;

  constructor(
    readonly box: Sandbox,
    readonly model: Model,
    readonly db: vss.Database,
    readonly index: number,
    seed: number,
  ) {
    this.random = seeded(seed);
  }

  below(limit: number) {
    return this.random.below(limit);
  }

  pick<T>(list: T[]): T | undefined {
    return list[this.below(Math.max(list.length, 1))];
  }

  name() {
    return this.pick(NAMES) ?? "";
  }

  /** Like `before` more often than not, so that deltas have something to copy. */
  content(before = "") {
    const fresh = this.random.bytes(this.below(300)).toString(this.below(2) ? "hex" : "latin1");
    const cut = this.below(before.length + 1);
    return (
      [
        fresh,
        "",
        before,
        `${before}${fresh}\r\n`,
        before.slice(0, cut) + fresh + before.slice(cut + 9),
        fresh + before,
      ][this.below(6)] ?? ""
    );
  }

  /** A folder of this step's own. */
  get folder() {
    return this.box.path(`step-${this.index}`);
  }

  /** Returns whether the call was made, after checking that it was refused exactly when the model says so. */
  async attempt(isRefused: unknown, call: () => Promise<{ change: number | null }>, then: () => unknown) {
    const result = await call().catch((error) => {
      if (!isRefused || !(error instanceof vss.VssError) || ["DAMAGED", "INTERNAL"].includes(error.code)) throw error;
    });
    expect(result === undefined, "refused").toBe(Boolean(isRefused));
    if (!result) return;
    then();
    if (result.change !== null) this.model.changes.set(result.change, freeze(this.model.root));
  }
}

const isTaken = (project: Project, name: string, self?: unknown) =>
  live(project).some((entry) => entry.node !== self && isSameName(entry.name, name));
const latin1 = (text: string) => Buffer.from(text, "latin1");
const newFile = (versions: string[]): File => ({ kind: "file", versions, branches: [] });
const remove = ({ project, entry }: Place) => project.entries.splice(project.entries.indexOf(entry), 1);
const inside = (model: Model, place: Place, withDeleted: boolean) => [
  place,
  ...(place.node.kind === "project" ? model.places(withDeleted, place.node, place.path) : []),
];

/** Bob holds the file, and would have nowhere left to check it in. */
function isHeldThere(model: Model, { node, project }: Place) {
  if (node.kind !== "file" || !node.holder) return false;
  const { through } = node.holder;
  return through === project || !model.linksOf(node).some((link) => link.project === through && !link.entry.deleted);
}

function branchOf(file: File, at: number) {
  const branch = newFile(file.versions.slice(0, at));
  file.branches.push({ file: branch, at });
  return branch;
}

function destroy(model: Model, places: Place[]) {
  const all = places.flatMap((place) => inside(model, place, true));
  for (const place of places) remove(place);
  for (const { node } of all) node.destroyed = model.linksOf(node).length === 0;
}

/** Where check-outs meet shares the rules turn on which link is held, and those have tests of their own. */
const hasHeldShare = (model: Model, places: Place[]) =>
  places.some(({ node }) => node.kind === "file" && node.holder && model.linksOf(node).length > 1);

export const STEPS: Record<string, (step: Step) => Promise<unknown>> = {
  async create(step) {
    const [project, name] = [step.pick(step.model.projects()), step.name()];
    if (!project) return;
    await step.attempt(
      isTaken(project.node, name),
      () => vss.createProjects(step.db, [join(project.path, name)]),
      () => project.node.entries.push({ name, node: { kind: "project", entries: [] } }),
    );
  },

  async add(step) {
    const [project, name, content] = [step.pick(step.model.projects()), step.name(), step.content()];
    if (!project) return;
    writeFiles(step.folder, { [name]: latin1(content) });
    await step.attempt(
      isTaken(project.node, name),
      () => vss.add(step.db, [`${step.folder}/${name}`], { to: project.path }),
      () => project.node.entries.push({ name, node: newFile([content]) }),
    );
  },

  async edit(step) {
    const place = step.pick(step.model.files());
    if (!place) return;
    const { node, entry, path } = place;
    const content = step.content(node.versions.at(-1));
    const edit = async () => {
      await vss.checkOut(step.db, [path], { into: step.folder });
      writeFiles(step.folder, { [entry.name]: latin1(content) });
      return vss.checkIn(step.db, [path]);
    };
    await step.attempt(
      node.holder || entry.pin,
      edit,
      () => content !== node.versions.at(-1) && node.versions.push(content),
    );
  },

  async hold(step) {
    const place = step.pick(step.model.files());
    if (!place) return;
    const { node, entry, path, project } = place;
    const bob = await step.box.open({ user: "bob" });
    if (node.holder && !entry.pin)
      await step.attempt(
        false,
        () => vss.undoCheckout(bob, [path]),
        () => delete node.holder,
      );
    else {
      await step.attempt(
        entry.pin,
        () => vss.checkOut(bob, [path], { into: step.folder }),
        () => {
          node.holder = { user: "bob", folder: step.folder, through: project };
        },
      );
    }
  },

  async delete(step) {
    const place = step.pick(step.model.places());
    if (!place) return;
    const isHeld = inside(step.model, place, false).some((one) => isHeldThere(step.model, one));
    await step.attempt(
      isHeld,
      () => vss.deleteItems(step.db, [place.path]),
      () => {
        place.entry.deleted = ++step.model.deletions;
      },
    );
  },

  async recover(step) {
    const place = step.pick(step.model.deleted());
    if (!place) return;
    const namesakes = place.project.entries.filter(
      ({ name, deleted }) => deleted && isSameName(name, place.entry.name),
    );
    const last = namesakes.reduce((a, b) => ((a.deleted ?? 0) > (b.deleted ?? 0) ? a : b));
    await step.attempt(
      isTaken(place.project, last.name),
      () => vss.recoverItems(step.db, [place.path]),
      () => delete last.deleted,
    );
  },

  async rename(step) {
    const [place, name] = [step.pick(step.model.places()), step.name()];
    if (!place) return;
    const links = step.model.linksOf(place.node).filter(({ entry }) => !entry.deleted);
    const isRefused =
      (place.node.kind === "file" && place.node.holder) ||
      links.some(({ project }) => isTaken(project, name, place.node));
    await step.attempt(
      isRefused,
      () => vss.renameItem(step.db, place.path, name),
      () => {
        for (const { entry } of links) entry.name = name;
      },
    );
  },

  async move(step) {
    const [place, target] = [step.pick(step.model.places()), step.pick(step.model.projects())];
    if (!place || !target) return;
    const isInside = inside(step.model, place, false).some(({ node }) => node === target.node);
    const isThere =
      target.node.entries.some(({ node }) => node === place.node) || isTaken(target.node, place.entry.name);
    await step.attempt(
      isInside || isThere || (place.node.kind === "file" && place.node.holder),
      () => vss.moveItems(step.db, place.path, target.path),
      () => {
        remove(place);
        target.node.entries.push(place.entry);
      },
    );
  },

  async label(step) {
    const [project, name] = [step.pick(step.model.projects()), `L ${step.index}`];
    if (!project) return;
    await step.attempt(
      false,
      () => vss.labelItem(step.db, project.path, name),
      () => step.model.labels.push({ name, project: project.node, tree: freeze(project.node) }),
    );
  },

  async labelThePast(step) {
    const [change, tree] = step.pick([...step.model.changes]) ?? [];
    const name = `old ${step.index}`;
    if (!tree) return;
    await step.attempt(
      false,
      () => vss.labelItem(step.db, "$/", name, { at: `change:${change}` }),
      () => step.model.labels.push({ name, project: step.model.root, tree }),
    );
  },

  async promote(step) {
    const label = step.pick(step.model.labels);
    const top = step.model.projects().find(({ node }) => node === label?.project);
    const has = (tree: Frozen, node: unknown): boolean =>
      tree.some((one) => one.node === node || has(one.inside, node));
    const place =
      top &&
      step.pick(
        step.model
          .places(false, top.node, top.path)
          .filter(({ node }) => node.kind === "file" && label && has(label.tree, node)),
      );
    if (!label || place?.node.kind !== "file") return;
    const version = 1 + step.below(place.node.versions.length);
    // A pin in another project stays, unless the file was only in other projects at the label.
    const isIn = (tree: Frozen, project: unknown): boolean =>
      tree.some((one) => (one.node === place.node && project === place.project) || isIn(one.inside, one.node));
    const wasHere = isIn(label.tree, label.project);
    const takes = (one: Frozen[number]) =>
      one.node === place.node && (!one.pinnedIn || one.pinnedIn === place.project || !wasHere);
    const promoted = (tree: Frozen): Frozen =>
      tree.map((one) =>
        takes(one) ? { ...one, version, pinnedIn: undefined } : { ...one, inside: promoted(one.inside) },
      );
    await step.attempt(
      false,
      () => vss.labelItem(step.db, place.path, label.name, { at: version }),
      () => {
        label.tree = promoted(label.tree);
      },
    );
  },

  async share(step) {
    const [place, target, branch] = [
      step.pick(step.model.files()),
      step.pick(step.model.projects()),
      step.below(3) === 0,
    ];
    if (!place || !target) return;
    const { node, entry } = place;
    const at = step.below(3) === 0 ? 1 + step.below(node.versions.length) : undefined;
    const isRefused =
      isTaken(target.node, entry.name) || (!branch && target.node.entries.some((one) => one.node === node));
    await step.attempt(
      isRefused,
      () => vss.shareItems(step.db, place.path, { to: target.path, at, branch }),
      () => {
        const pin = at ?? entry.pin;
        target.node.entries.push(
          branch
            ? { name: entry.name, node: branchOf(node, pin ?? node.versions.length) }
            : { name: entry.name, node, pin },
        );
      },
    );
  },

  async branch(step) {
    const place = step.pick(
      step.model.files().filter(({ node }) => step.below(4) === 0 || step.model.linksOf(node).length > 1),
    );
    if (!place) return;
    const { node, entry } = place;
    await step.attempt(
      step.model.linksOf(node).length < 2 || isHeldThere(step.model, place),
      () => vss.branchFiles(step.db, place.path),
      () =>
        Object.assign(entry, {
          node: branchOf(node, entry.pin ?? node.versions.length),
          pin: undefined,
        } satisfies Partial<Entry>),
    );
  },

  async pin(step) {
    const place = step.pick(step.model.files());
    if (!place) return;
    const pin = place.entry.pin ? undefined : 1 + step.below(place.node.versions.length);
    const call = () => (pin ? vss.pinFiles(step.db, place.path, { at: pin }) : vss.unpinFiles(step.db, place.path));
    await step.attempt(pin && isHeldThere(step.model, place), call, () => Object.assign(place.entry, { pin }));
  },

  async rollback(step) {
    const place = step.pick(step.model.files());
    if (!place) return;
    const { node, entry } = place;
    const at = 1 + step.below(node.versions.length);
    const content = node.versions[at - 1] ?? "";
    const isChange = content !== node.versions.at(-1);
    await step.attempt(
      entry.pin || (isChange && isHeldThere(step.model, place)),
      () => vss.rollbackFile(step.db, place.path, at),
      () => {
        if (!isChange) return;
        const file = step.model.linksOf(node).length > 1 ? branchOf(node, node.versions.length) : node;
        file.versions.push(content);
        entry.node = file;
      },
    );
  },

  async destroy(step) {
    const isPurge = step.below(2) === 0;
    const place = step.pick(isPurge ? step.model.deleted() : step.model.places());
    if (!place) return;
    const places = isPurge
      ? step.model.deleted().filter((one) => one.project === place.project && isSameName(one.path, place.path))
      : [place];
    const all = places.flatMap((one) => inside(step.model, one, true));
    if (hasHeldShare(step.model, all)) return;
    const call = () => (isPurge ? vss.purgeItems : vss.destroyItems)(step.db, [place.path], { confirmed: true });
    await step.attempt(
      all.some((one) => isHeldThere(step.model, one)),
      call,
      () => destroy(step.model, places),
    );
  },

  /** One working folder follows the whole database, back and forth in time. */
  async get(step) {
    const [change, then] = (step.below(3) === 0 && step.pick([...step.model.changes])) || [];
    const { skipped, failed } = await vss.get(step.db, ["$/"], {
      recursive: true,
      into: step.box.path("mirror"),
      at: change && `change:${change}`,
    });
    expect([...skipped, ...failed]).toEqual([]);
    expect(step.box.tree("mirror")).toEqual(thaw(then ?? freeze(step.model.root)));
  },

  async checkinAll(step) {
    const { model, db, box } = step;
    const free = model.files().filter(({ node, entry }) => !node.holder && !entry.pin);
    const [edited, removed, project, name] = [
      step.pick(free),
      step.pick(free),
      step.pick(model.projects()),
      `new ${step.index}`,
    ];
    if (!project) return;
    await vss.get(db, ["$/"], { recursive: true, into: box.path("mirror") });
    const local = (path: string) => `mirror/${path.slice(2)}`;
    const [content, added] = [step.content(edited?.node.versions.at(-1)), step.content()];
    if (edited) box.write({ [local(edited.path)]: latin1(content) });
    if (removed && removed !== edited) fs.rmSync(box.path(local(removed.path)));
    box.write({ [`${local(join(project.path, name))}/in.txt`]: latin1(added) });
    await step.attempt(
      false,
      async () => vss.checkInAll(await box.open({ cwd: "mirror" })),
      () => {
        if (edited && content !== edited.node.versions.at(-1)) edited.node.versions.push(content);
        if (removed && removed !== edited) removed.entry.deleted = ++model.deletions;
        project.node.entries.push({
          name,
          node: { kind: "project", entries: [{ name: "in.txt", node: newFile([added]) }] },
        });
      },
    );
  },
};
