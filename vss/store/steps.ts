// The steps of a plan. Whoever carries them out may stall at any call and wake many commits later, and then does no harm:
// its moves need its gate, and it writes only to files that it opened while that stood, the bytes that they must hold.
import { dirname } from "node:path";
import { codeOf, DamageError, isBusy, isMissing } from "../base/errors.js";
import { Task } from "../base/task.js";
import { openCurrent } from "./current-file.js";
import type { FileHandle } from "./file-system.js";
import { flushAll, inFolderOf, quietly, writeSource } from "./files.js";
import { Flusher } from "./flusher.js";
import type { Gate } from "./gate.js";
import { type Disk, isLogFile, on } from "./layout.js";
import { headerOf } from "./log-format.js";
import { fromSpool, type Plan, type Step, type StepOf, stagedName, stepsOf } from "./plan.js";
import { BLOCK, bufferSource, readAll, type Source } from "./source.js";

const HEADER_ROOM = 128;
const OPEN_AT_ONCE = 64;

/** The file must be the one that the patch was made for, and reach to where it goes. */
export function openToPatch(disk: Disk, step: StepOf<"patch">, isOver?: () => boolean): FileHandle {
  const [, target, generation, offset] = step;
  const unfit = (problem: string): DamageError =>
    new DamageError(`${target} ${problem}, so a change to it cannot be filed.`, { hint: "Run `vss analyze --fix`." });
  const opened = openCurrent(disk, target, "update", { isExpected: true, isOver });
  if (!opened) throw unfit("is missing");
  const { file, size } = opened;
  try {
    const start = Buffer.allocUnsafe(HEADER_ROOM);
    const header = headerOf(bufferSource(start.subarray(0, file.read(start, 0))));
    if (header && header.generation !== generation) throw unfit("has been replaced by another copy");
    if (size < offset) throw unfit("is cut short");
    return file;
  } catch (error) {
    quietly(() => file.close());
    throw error;
  }
}

export interface Circumstances {
  /** Whether someone else has filed the commit. */
  isOver: () => boolean;
  /** For a repair: a step that damage keeps from being done is left to it. */
  isRepair?: boolean;
}

interface Write {
  file: FileHandle;
  path: string;
  offset: number;
  content: Source;
}

function foldersOf(disk: Disk, steps: readonly Step[]): Set<string> {
  return new Set(steps.flatMap(([kind, target]) => (kind === "patch" ? [] : [dirname(on(disk, target))])));
}

class Writer {
  /** Files that were made in the gate, because their names were taken. */
  readonly waiting: Array<{ path: string; target: string; content: Source }> = [];

  constructor(
    private readonly disk: Disk,
    private readonly gate: Gate,
    private readonly spool: Source,
    private readonly circumstances: Circumstances,
  ) {}

  /** A file that is there already may be anyone's, and is never written to. */
  private create(target: string, content: Source): Write {
    const { fs } = this.disk;
    const path = on(this.disk, target);
    try {
      return { file: inFolderOf(fs, path, () => fs.open(path, "create")), path, offset: 0, content };
    } catch (error) {
      if (codeOf(error) !== "EEXIST" && !isBusy(error)) throw error;
      const made = this.gate.create();
      this.waiting.push({ path: made.path, target, content });
      return { ...made, offset: 0, content };
    }
  }

  open(step: StepOf<"make" | "patch">): Write | undefined {
    if (step[0] === "make") return this.create(step[1], fromSpool(this.spool, step[2]));
    const [, target, , offset, ranges] = step;
    const content = fromSpool(this.spool, ranges);
    try {
      return {
        content,
        offset,
        file: openToPatch(this.disk, step, this.circumstances.isOver),
        path: on(this.disk, target),
      };
    } catch (error) {
      // A derived file that is damaged already is not believed, with the patch or without.
      if (!(error instanceof DamageError) || (isLogFile(target) && !this.circumstances.isRepair)) throw error;
      return undefined;
    }
  }
}

/** Every step but the puts, for which it frees the names. */
export async function writeAndDisplace(
  disk: Disk,
  gate: Gate,
  steps: readonly Step[],
  spool: Source,
  circumstances: Circumstances,
): Promise<void> {
  // Past the commit there is no cancelling.
  const task = new Task();
  const flusher = new Flusher(disk.fs, disk.path);
  const writer = new Writer(disk, gate, spool, circumstances);
  const writing = [...stepsOf(steps, "make"), ...stepsOf(steps, "patch")];
  try {
    for (let start = 0; start < writing.length; start += OPEN_AT_ONCE) {
      const batch = writing.slice(start, start + OPEN_AT_ONCE).flatMap((step) => {
        const write = writer.open(step);
        if (write) flusher.add(write.file, write.path);
        return write ?? [];
      });
      gate.confirm();
      for (const { file, offset, content } of batch) {
        if (content.size <= BLOCK) file.write(readAll(content), offset);
        else await writeSource(file, content, task, offset);
      }
      if (start + OPEN_AT_ONCE < writing.length) await flusher.makeRoom();
      await task.step();
    }
    for (const [, target] of [...stepsOf(steps, "retire"), ...stepsOf(steps, "put")]) {
      gate.displace(target);
      if (task.count()) await task.pause();
    }
    // The data folder too, since one of the others may have had to be made.
    await flusher.finish(new Set([disk.path, ...foldersOf(disk, steps)]));
  } finally {
    await flusher.abandon();
  }
  for (const { path, target, content } of writer.waiting) {
    gate.moveIn(path, target, content);
    if (task.count()) await task.pause();
  }
  await flushAll(disk.fs, [], new Set(writer.waiting.flatMap(({ target }) => [disk.path, dirname(on(disk, target))])));
}

/** Anyone may do this, and at any time: a staged file can be moved only once. */
export async function moveStagedIn(disk: Disk, { work, steps }: Plan, circumstances: Circumstances): Promise<void> {
  const { fs } = disk;
  const puts = stepsOf(steps, "put");
  for (const [, target] of puts) {
    const path = on(disk, target);
    try {
      inFolderOf(fs, path, () => fs.rename(on(disk, `${work}/${stagedName(target)}`), path));
    } catch (error) {
      if (!isMissing(error)) throw error;
      const moved = openCurrent(disk, target, "read", { isExpected: true, isOver: circumstances.isOver });
      moved?.file.close();
      if (!moved && !circumstances.isRepair)
        throw new DamageError(`The new ${target} is neither in ${work} nor in its place.`, { cause: error });
    }
  }
  await flushAll(fs, [], foldersOf(disk, puts));
}
