// The steps of a plan. Whoever carries them out may stall at any call and wake many commits later, and then does no harm:
// its moves need its gate, and it writes only to files that it opened while that stood, the bytes that they must hold.

import { dirname } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, DamageError, isBusy, isMissing } from "../../base/errors.js";
import { Task } from "../../base/task.js";
import { BLOCK, bufferSource, readAll, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { writeSource } from "../../disk/file-operations.js";
import type { FileHandle } from "../../disk/file-system.js";
import { Flusher, flushAll } from "../../disk/scheduler/flusher.js";
import { inFolderOfAsync } from "../../disk/scheduler/overlapped-operations.js";
import { type Soon, schedulerOf } from "../../disk/scheduler/scheduler.js";
import { openAtFirstLook, openCurrent } from "../data-folder/current-file.js";
import type { Plan } from "../data-folder/pending-plan.js";
import { isLogFile } from "../format/layout.js";
import { headerOf } from "../format/log-format.js";
import { fromSpool, type Step, type StepOf, stagedName, stepsOf } from "../format/plan.js";
import type { Gate } from "./gate.js";

const HEADER_ROOM = 128;
/** Up to here, reading all of a file is cheaper than a second call for its header. */
const WHOLE_UP_TO = 16 << 10;

/** The file must be the one that the patch was made for, and reach to where it goes. */
export async function openToPatch(disk: Disk, step: StepOf<"patch">, isOver?: () => boolean): Promise<FileHandle> {
  const [, target, generation, offset] = step;
  const unfit = (problem: string): DamageError =>
    new DamageError(`${target} ${problem}, so a change to it cannot be filed.`, { hint: "Run `vss analyze --fix`." });
  const opened =
    (await openAtFirstLook(disk, target, "update", { size: offset, most: WHOLE_UP_TO })) ??
    openCurrent(disk, target, "update", { isExpected: true, isOver });
  if (!opened) throw unfit("is missing");
  const { file, size, tail } = opened;
  try {
    const room = Buffer.allocUnsafe(HEADER_ROOM);
    const start = tail.length === size ? tail : room.subarray(0, await schedulerOf(disk).read(file, room, 0));
    const header = headerOf(bufferSource(start));
    if (header && header.generation !== generation) throw unfit("has been replaced by another copy");
    if (size < offset) throw unfit("is cut short");
    return file;
  } catch (error) {
    bestEffort(() => file.close());
    throw error;
  }
}

export interface ApplyOptions {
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
  const folders = new Set<string>();
  for (const step of steps) if (step[0] !== "patch") folders.add(step[1].slice(0, step[1].lastIndexOf("/") + 1));
  return new Set([...folders].map((folder) => (folder ? pathIn(disk, folder.slice(0, -1)) : disk.path)));
}

class Writer {
  /** Files that were made in the gate, because their names were taken. */
  readonly waiting: Array<{ path: string; target: string; content: Source }> = [];

  constructor(
    private readonly disk: Disk,
    private readonly gate: Gate,
    private readonly spool: Source,
    private readonly options: ApplyOptions,
  ) {}

  /** A file that is there already may be anyone's, and is never written to. */
  private async create(target: string, content: Source): Promise<Write> {
    const io = schedulerOf(this.disk);
    const path = pathIn(this.disk, target);
    try {
      return { file: await inFolderOfAsync(io, path, () => io.open(path, "create")), path, offset: 0, content };
    } catch (error) {
      if (codeOf(error) !== "EEXIST" && !isBusy(error)) throw error;
      const made = await this.gate.create();
      this.waiting.push({ path: made.path, target, content });
      return { ...made, offset: 0, content };
    }
  }

  async open(step: StepOf<"make" | "patch">): Promise<Write | undefined> {
    if (step[0] === "make") return this.create(step[1], fromSpool(this.spool, step[2]));
    const [, target, , offset, ranges] = step;
    const content = fromSpool(this.spool, ranges);
    try {
      return {
        content,
        offset,
        file: await openToPatch(this.disk, step, this.options.isOver),
        path: pathIn(this.disk, target),
      };
    } catch (error) {
      // A derived file that is damaged already is not believed, with the patch or without.
      if (!(error instanceof DamageError) || (isLogFile(target) && !this.options.isRepair)) throw error;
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
  options: ApplyOptions,
): Promise<void> {
  // Past the commit there is no cancelling.
  const task = new Task();
  const io = schedulerOf(disk);
  const flusher = new Flusher(io, disk.path);
  const writer = new Writer(disk, gate, spool, options);
  const writing = [...stepsOf(steps, "make"), ...stepsOf(steps, "patch")];
  const write = ({ file, offset, content }: Write): Soon<void> =>
    content.size <= BLOCK ? io.write(file, readAll(content), offset) : writeSource(file, content, task, offset);
  try {
    for (let start = 0; start < writing.length; ) {
      const end = start + flusher.batchSize;
      const batch: Write[] = [];
      const open = async (step: StepOf<"make" | "patch">): Promise<void> => {
        const opened = await writer.open(step);
        if (!opened) return;
        flusher.add(opened.file, opened.path);
        batch.push(opened);
      };
      await io.each(writing.slice(start, end), open, task);
      gate.confirm();
      await io.each(batch, write, task);
      if (end < writing.length) await flusher.makeRoom();
      start = end;
    }
    await io.each([...stepsOf(steps, "retire"), ...stepsOf(steps, "put")], ([, target]) => gate.displace(target), task);
    // The data folder too, since one of the others may have had to be made.
    await flusher.finish(new Set([disk.path, ...foldersOf(disk, steps)]));
  } finally {
    await flusher.abandon();
  }
  await io.each(writer.waiting, ({ path, target, content }) => gate.moveIn(path, target, content), task);
  await flushAll(
    disk.fs,
    [],
    new Set(writer.waiting.flatMap(({ target }) => [disk.path, dirname(pathIn(disk, target))])),
  );
}

/** Anyone may do this, and at any time: a staged file can be moved only once. */
export async function moveStagedIn(disk: Disk, { work, steps }: Plan, options: ApplyOptions): Promise<void> {
  const io = schedulerOf(disk);
  const puts = stepsOf(steps, "put");
  await io.each(puts, async ([, target]) => {
    const path = pathIn(disk, target);
    try {
      await inFolderOfAsync(io, path, () => io.rename(pathIn(disk, `${work}/${stagedName(target)}`), path));
    } catch (error) {
      if (!isMissing(error)) throw error;
      const moved = openCurrent(disk, target, "read", { isExpected: true, isOver: options.isOver });
      moved?.file.close();
      if (!moved && !options.isRepair)
        throw new DamageError(`The new ${target} is neither in ${work} nor in its place.`, { cause: error });
    }
  });
  await flushAll(disk.fs, [], foldersOf(disk, puts));
}
