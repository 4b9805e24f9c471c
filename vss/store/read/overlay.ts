import { buffered, bufferSource, joinedSource, type Source } from "../../disk/byte-source.js";
import type { Disk } from "../../disk/disk.js";
import { retriesPastCache } from "../../disk/network/stale-caches.js";
import { currentSource, readAfresh } from "../data-folder/current-file.js";
import { type Head, isFiled } from "../data-folder/head.js";
import { readPlan } from "../data-folder/pending-plan.js";
import { headerOf } from "../format/log-format.js";
import { fromSpool, SPOOL, type Step, type StepOf, stagedName } from "../format/plan.js";
import { ReadAhead } from "./read-ahead.js";

/**
 * The files under data/ as the head commit leaves them, whether or not it has been applied. It writes nothing.
 * A later commit shows through, so whoever reads here must cope with files that are newer than the head.
 */
export class Overlay {
  /** Whether the head's plan is still there. */
  readonly isPending: boolean;
  readonly ahead: ReadAhead;
  private readonly work: string;
  private readonly steps: ReadonlyMap<string, Step>;
  /** Once the head is filed, no name changes until the next commit. */
  private readonly state: string | undefined;

  /** `isOutdated` says whether a commit may have taken that file away. */
  constructor(
    readonly disk: Disk,
    private readonly head: Head,
    private readonly isOutdated: (name: string) => boolean,
  ) {
    const plan = head.mayBePending ? readPlan(disk, head.folder) : undefined;
    this.isPending = plan !== undefined;
    this.work = plan?.work ?? "";
    this.steps = new Map(plan?.steps.map((step) => [step[1], step]));
    this.state = plan ? undefined : `filed ${head.folder}`;
    this.ahead = new ReadAhead(disk, head, (name) => this.isChanging(name));
  }

  /** For a name that should be there. The looks end early when a later commit may have taken it away. */
  *retriesPastCache(name: string): Generator<number> {
    for (const look of retriesPastCache(this.disk, name, { state: this.state, mayBeDamage: () => true })) {
      if (look > 0 && this.isOutdated(name)) return;
      yield look;
    }
  }

  private inWork(name: string): Source | undefined {
    return currentSource(this.disk, `${this.work}/${name}`, { isOver: () => isFiled(this.disk, this.head.folder) });
  }

  /** Whether the pending commit removes the file. */
  isRetired(name: string): boolean {
    return this.steps.get(name)?.[0] === "retire";
  }

  /** Whether the pending commit does anything to the file. */
  isChanging(name: string): boolean {
    return this.steps.has(name);
  }

  /** The spool goes only once the commit has been filed. */
  private fromSpool(step: StepOf<"make" | "patch">, open: () => Source | undefined): Source | undefined {
    const spool = this.inWork(SPOOL);
    if (!spool) return open();
    let file: Source | undefined;
    const close = (): void => {
      file?.close();
      spool.close();
    };
    try {
      if (step[0] === "make") return fromSpool(spool, step[2], close);
      const [, , generation, offset, ranges] = step;
      file = open();
      // A later commit may have replaced it, and a damaged one is shown as it is.
      if (!file || file.size < offset || (headerOf(file)?.generation ?? generation) !== generation) {
        spool.close();
        return file;
      }
      const added = fromSpool(spool, ranges);
      const slices = [
        { source: file, from: 0, length: offset },
        { source: added, from: 0, length: added.size },
      ];
      return joinedSource(slices, close);
    } catch (error) {
      close();
      throw error;
    }
  }

  /** Undefined if it is missing. Unless it `isExpected`, this machine's word is taken for that. */
  open(name: string, isExpected = true): Source | undefined {
    const bytes = this.ahead.file(name);
    if (bytes) return bufferSource(bytes);
    const step = this.steps.get(name);
    const inPlace = (): Source | undefined =>
      currentSource(this.disk, name, { isExpected, state: this.state, isOver: () => this.isOutdated(name) });
    if (!step) return inPlace();
    if (step[0] === "retire") return undefined;
    // The staged file is tried first, because it only ever moves from there to its place.
    if (step[0] === "put") return this.inWork(stagedName(name)) ?? inPlace();
    return this.fromSpool(step, inPlace);
  }

  read<T>(name: string, read: (source: Source) => T, isExpected = true): T | undefined {
    return readAfresh(
      () => this.open(name, isExpected),
      (source) => read(buffered(source)),
    );
  }
}
