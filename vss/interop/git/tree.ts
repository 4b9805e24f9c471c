// Files as git is to have them.
import { createHash } from "node:crypto";
import type { Context } from "../../repository/database/database.js";
import { ROOT_ITEM } from "../../repository/model/items.js";
import { isDestroyed } from "../../repository/model/parent-projects.js";
import { contentOf } from "../../repository/select/file-versions.js";
import { standIn } from "../../repository/select/walk.js";
import type { Mode } from "../../store/format/events.js";
import { absenceOf, type VersionSummary } from "../../store/format/facts.js";
import type { Physical } from "../../store/format/physical.js";
import { isAttributesName, nameInGit } from "./names.js";

/** A version, and the file that it can be read from. */
export interface Blob {
  physical: Physical;
  version: number;
  size: number;
  sha256: string;
  mode: Mode | undefined;
}

/** By path. */
export type Tree = Map<string, Blob>;

/** Trees are compared by the sum of their files' hashes, which a change updates without looking at the other files. */
export class TreeSum {
  private sum = 0n;

  static of(tree: Tree): string {
    const sum = new TreeSum();
    for (const [path, blob] of tree) sum.count(path, blob, 1n);
    return sum.toString();
  }

  count(path: string, { sha256, mode }: Blob, sign: 1n | -1n): void {
    const hash = createHash("sha256").update(`${sha256}${mode}\0${path}`).digest("hex");
    this.sum = BigInt.asUintN(256, this.sum + sign * BigInt(`0x${hash}`));
  }

  toString(): string {
    return this.sum.toString(36);
  }
}

/** Git's limits for a .gitattributes. */
const ATTRIBUTES = { line: 2048, size: 100 << 20 };

/** Decides which content there is to export, and under which names. */
export class Contents {
  /** Names that git cannot hold, with those that they got. */
  readonly renamed = new Map<string, string>();
  /** Versions that a tree should have had, and whose content is archived or lost. */
  readonly missing = new Set<string>();
  private readonly fitAsAttributes = new Map<string, boolean>();

  constructor(private readonly context: Context) {}

  /** As with `vss get`, a branch stands in for its destroyed original. */
  blob(file: Physical, { version, size, sha256, mode }: VersionSummary): Blob | undefined {
    const { context } = this;
    const physical = isDestroyed(context.view, file)
      ? standIn(context, { ...ROOT_ITEM, kind: "file", physical: file, version })?.physical
      : file;
    if (!physical) return undefined;
    if (!absenceOf(context.view.facts(physical), version)) return { physical, version, size, sha256, mode };
    this.missing.add(`${physical};${version}`);
    return undefined;
  }

  /** Must come before `fileName` for any blob that may get this name. */
  async inspect(name: string, blob: Blob): Promise<void> {
    if (blob.size < ATTRIBUTES.line || this.fitAsAttributes.has(blob.sha256) || !isAttributesName(name)) return;
    const bytes = blob.size <= ATTRIBUTES.size ? await contentOf(this.context, { ...blob, path: name }) : undefined;
    const lines = bytes?.toString("latin1").split("\n");
    this.fitAsAttributes.set(blob.sha256, lines?.every(({ length }) => length < ATTRIBUTES.line) ?? false);
  }

  private noted(name: string, inGit: string): string {
    if (inGit !== name) this.renamed.set(name, inGit);
    return inGit;
  }

  fileName(name: string, { mode, sha256 }: Blob): string {
    const asFile = this.fitAsAttributes.get(sha256) === false ? "unfit-attributes" : "file";
    return this.noted(name, nameInGit(name, mode === "link" ? "link" : asFile));
  }

  /** With its slash. */
  folderName(name: string): string {
    return `${this.noted(name, nameInGit(name, "project"))}/`;
  }
}
