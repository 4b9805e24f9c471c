// Turns the version numbers of files into events.
import { parentPath, parsePath } from "../../../repository/model/paths.js";
import type { Physical } from "../../../store/format/physical.js";
import type { LogVersion } from "../plan/log-versions.js";
import { type FoundVersion, originOf, type Proof, type SourceName } from "../plan/survey.js";
import { type ImportStamp, type ImportTransaction, importedPath } from "./import-transaction.js";

/** Stands in for the digest of a version that nobody has. No content matches it. */
const UNKNOWN: Proof = { size: 0, sha256: "0".repeat(64), crcs: "", binary: undefined };

function stateOf(found: FoundVersion | undefined): string | undefined {
  return typeof found?.content === "object" ? found.content.sha256 : found?.content;
}

export class FileReplay {
  /** For each file that others were branched from, when each of its version numbers came about. */
  private readonly stamps = new Map<SourceName, ImportStamp[]>();
  /** Digests by log and version, for a version that is lost in one file and sound in a relative. */
  private readonly proofs = new Map<string, Proof>();

  constructor(private readonly importTx: ImportTransaction) {
    const { survey } = importTx.plan;
    for (const file of survey.versions.keys()) {
      const from = originOf(survey, file);
      if (!from) continue;
      this.stamps.set(from.origin, []);
      for (const { log, version, content } of [...this.versionsOf(file), ...this.versionsOf(from.origin)])
        if (typeof content === "object") this.proofs.set(`${log}${version}`, content);
    }
  }

  private versionsOf(file: SourceName): FoundVersion[] {
    return this.importTx.plan.survey.versions.get(file) ?? [];
  }

  private proofOf({ log, version, content }: FoundVersion): Proof {
    return typeof content === "object" ? content : (this.proofs.get(`${log}${version}`) ?? UNKNOWN);
  }

  /**
   * A label or a branch point uses up a number and changes nothing. Such a number is left as a gap, which reads as the
   * version before it, unless a project shows the file at that number.
   */
  private isVersion(file: SourceName, found: FoundVersion): boolean {
    const { tree } = this.importTx.plan;
    const all = this.versionsOf(file);
    const { version, entry } = found;
    if (!entry || entry.action.type === "check-in" || version === all.length) return true;
    const isPinned = tree.homes.get(file)?.some((home) => tree.lists.get(home)?.get(file)?.pin === version);
    return isPinned || stateOf(found) !== stateOf(all[version - 2]);
  }

  private projectOf(file: SourceName, { entry }: FoundVersion): string {
    const { plan, top } = this.importTx;
    const written = entry?.action.type === "check-in" ? entry.action.projectPath : "";
    return importedPath(top.path, written || parentPath(parsePath(plan.tree.pathOf(file) ?? "$/")));
  }

  private record(file: SourceName, found: FoundVersion, stamp: ImportStamp, inherited?: true): void {
    const { importTx } = this;
    const { version } = found;
    this.stamps.get(file)?.push(stamp);
    if (!this.isVersion(file, found)) return;
    const item = importTx.plan.survey.items.get(file);
    // Only the newest version has a modification time of its own.
    const mtime = item?.kind === "file" && version === item.newestVersion ? item.modified.utc : stamp.time;
    const action = version === 1 ? "add" : "checkin";
    const project = this.projectOf(file, found);
    importTx.record(
      importTx.item(file, "file"),
      { type: "version", action, version, ...this.proofOf(found), mtime, project, inherited },
      stamp,
    );
  }

  /** Gives a branch its earlier versions. It is linked to its origin only if the two agree about them. */
  private inherit(file: SourceName, branch: Physical, origin: SourceName, count: number): void {
    const { importTx } = this;
    const [ours, theirs] = [this.versionsOf(file).slice(0, count), this.versionsOf(origin)];
    const stamps = this.stamps.get(origin) ?? [];
    const agree =
      stamps.length >= count &&
      ours.every((found, at) => this.proofOf(found).sha256 === this.proofOf(theirs[at] ?? found).sha256);
    for (const [at, found] of ours.entries())
      this.record(file, found, stamps[at] ?? importTx.stamp, agree || undefined);
    if (!agree) return;
    const original = importTx.item(origin, "file");
    const { version } = importTx.tx.facts(branch);
    importTx.recordWithComment(branch, { type: "branch", from: { physical: original, version } });
    importTx.record(original, { type: "branched", to: { physical: branch, version } });
  }

  replay({ item, version }: LogVersion): void {
    const { importTx } = this;
    const file = item.physical;
    const physical = importTx.item(file, "file");
    const from = importTx.tx.facts(physical).version === 0 ? originOf(importTx.plan.survey, file) : undefined;
    if (from) this.inherit(file, physical, from.origin, from.version);
    const found = this.versionsOf(file)[version - 1];
    if (found) this.record(file, found, importTx.stamp);
  }
}
