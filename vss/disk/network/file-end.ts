// Linux gives the size of an SMB file from a cache even once it is open. Only reading finds the true end. Each read may be
// a round trip, so the first one takes in all of a small file.
import type { FileHandle } from "../file-system.js";
import type { Scheduler } from "../scheduler/scheduler.js";

export interface FileEnd {
  size: number;
  /** Its last bytes, which may be all of them. */
  tail: Buffer;
}

/** For a caller that wants the whole file if it has up to `most` bytes, and expects it to have about `size`. */
export interface SizeGuess {
  size: number;
  most: number;
}

const WHOLE_UP_TO = 32 << 10;
const TAIL = 4096;
/** More than any mark at the end of a file takes. */
const LEAST_TAIL = 1024;

/** Yields each read that it wants, and is told how many bytes that gave. */
type Reading<T> = Generator<{ room: Buffer; from: number }, T, number>;

function* endNear(size: number, wholeUpTo: number): Reading<FileEnd | undefined> {
  const from = size <= wholeUpTo ? 0 : size - TAIL;
  const room = Buffer.allocUnsafe(size - from + LEAST_TAIL);
  const got = yield { room, from };
  const isFound = got < room.length && (from === 0 || got >= LEAST_TAIL);
  return isFound ? { size: from + got, tail: room.subarray(0, got) } : undefined;
}

function* search(guess: number): Reading<number> {
  const room = Buffer.allocUnsafe(TAIL);
  let [low, high] = [0, Number.POSITIVE_INFINITY];
  for (let from = Math.max(0, guess - 1), leap = TAIL; low < high; leap *= 2) {
    const got = yield { room, from };
    if (got > 0 && got < room.length) return from + got;
    if (got === 0) high = from;
    else low = from + got;
    from = high === Number.POSITIVE_INFINITY ? low + leap - TAIL : Math.floor((low + high) / 2);
  }
  return low;
}

function* endOf(file: FileHandle, guess?: SizeGuess): Reading<FileEnd> {
  const wholeUpTo = guess?.most ?? WHOLE_UP_TO;
  let end = guess && (yield* endNear(guess.size, wholeUpTo));
  end ??= yield* endNear(file.size(), wholeUpTo);
  if (end) return end;
  const size = yield* search(file.size());
  const room = Buffer.allocUnsafe(Math.min(size, TAIL));
  const got = yield { room, from: size - room.length };
  return { size: size - room.length + got, tail: room.subarray(0, got) };
}

export function readEnd(file: FileHandle): FileEnd {
  const reading = endOf(file);
  for (let step = reading.next(0); ; step = reading.next(file.read(step.value.room, step.value.from)))
    if (step.done) return step.value;
}

export async function readEndOverlapped(io: Scheduler, file: FileHandle, guess?: SizeGuess): Promise<FileEnd> {
  const reading = endOf(file, guess);
  for (let step = reading.next(0); ; step = reading.next(await io.read(file, step.value.room, step.value.from)))
    if (step.done) return step.value;
}
