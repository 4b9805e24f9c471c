import { unlessMissing } from "../base/errors.js";
import type { Head } from "./head.js";
import { type Disk, on, workFolder } from "./layout.js";
import { readPlan, SPOOL, type Step, stagedName } from "./plan.js";
import { fileSource, joinedSource, type Source } from "./source.js";

/**
 * The files under data/ as the head commit leaves them, whether or not it has been applied. It writes nothing.
 * A later commit shows through, so whoever reads here must cope with files that are newer than the head.
 */
export class Overlay {
  private readonly work: string;
  private readonly steps: ReadonlyMap<string, Step>;

  constructor(
    readonly disk: Disk,
    head: Pick<Head, "folder" | "isPending">,
  ) {
    this.work = on(disk, workFolder(head.folder));
    const plan = head.isPending ? readPlan(disk, workFolder(head.folder)) : undefined;
    this.steps = new Map(plan?.map((step) => [step[1], step]));
  }

  /** Whether the pending commit removes the file. */
  isRetired(name: string): boolean {
    return this.steps.get(name)?.[0] === "retire";
  }

  /** Whether the pending commit does anything to the file. */
  isChanging(name: string): boolean {
    return this.steps.has(name);
  }

  private openFile(path: string): Source | undefined {
    return unlessMissing(() => fileSource(this.disk.fs, path));
  }

  open(name: string): Source | undefined {
    const step = this.steps.get(name);
    // The staged file is tried first, because it only ever moves from there to its place.
    const staged = step?.[0] === "put" ? this.openFile(`${this.work}/${stagedName(name)}`) : undefined;
    const file = staged ?? this.openFile(on(this.disk, name));
    if (step?.[0] !== "patch" || !file) return file;

    // The spool is opened second: if it is still there, no later commit can have replaced the file.
    const spool = this.openFile(`${this.work}/${SPOOL}`);
    if (!spool) {
      file.close();
      return this.openFile(on(this.disk, name));
    }
    const [, , , offset, ranges] = step;
    const added = ranges.map(([from, length]) => ({ source: spool, from, length }));
    return joinedSource([{ source: file, from: 0, length: offset }, ...added], () => {
      file.close();
      spool.close();
    });
  }
}
