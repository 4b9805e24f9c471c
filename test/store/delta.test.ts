import fc from "fast-check";
import { expect, test } from "vitest";
import { Task } from "../../vss/base/task.js";
import { hashOf } from "../../vss/store/content.js";
import { DeltaChain } from "../../vss/store/delta/chain.js";
import { WindowEncoder } from "../../vss/store/delta/encode.js";
import { Matcher } from "../../vss/store/delta/matcher.js";
import { bufferSource, readAll, type Source } from "../../vss/store/source.js";
import { seeded } from "../support/random.js";

const task = new Task();
const random = seeded(42);
const MIB = 1 << 20;

/** As a file is read: never all at once. */
const onDisk = (bytes: Buffer): Source => ({ ...bufferSource(bytes), bytes: undefined });

async function deltaOf(base: Buffer, target: Buffer, effort: "quick" | "thorough" = "quick") {
  const matcher = await Matcher.over(onDisk(base), task, effort);
  const windows: Buffer[] = [];
  const encoder = new WindowEncoder(1, matcher, effort, (window) => windows.push(window));
  await hashOf(onDisk(target), task, (block, position) => encoder.add(block, position));
  await encoder.finish();
  return {
    size: target.length,
    window: (block: number) => windows[block],
    bytes: windows.reduce((sum, { length }) => sum + length, 0),
  };
}

/** Returns the size of the delta. */
async function roundTrip(base: Buffer, target: Buffer, effort?: "quick" | "thorough") {
  const delta = await deltaOf(base, target, effort);
  const chain = new DeltaChain(task);
  chain.start(onDisk(base));
  expect(readAll(await chain.apply(delta, false)).equals(target)).toBe(true);
  chain.close();
  return delta.bytes;
}

const noise = random.bytes(3 * MIB);
const large = random.bytes(36 * MIB);
const edited = (bytes: Buffer, ...positions: number[]) =>
  positions.reduce((copy, at) => copy.fill(7, at, at + 3), Buffer.from(bytes));

test.each<[string, Buffer, Buffer, number]>([
  ["empty to empty", Buffer.alloc(0), Buffer.alloc(0), 0],
  ["empty to something", Buffer.alloc(0), noise, noise.length + 100],
  ["something to empty", noise, Buffer.alloc(0), 0],
  ["the same", noise, noise, 100],
  ["all zero, and longer", Buffer.alloc(2 * MIB), Buffer.alloc(5 * MIB + 1), 200],
  ["shifted right", noise, Buffer.concat([Buffer.from("abc"), noise]), 200],
  ["shifted left", noise, noise.subarray(1001), 200],
  ["halves swapped", noise, Buffer.concat([noise.subarray(MIB + 77), noise.subarray(0, MIB + 77)]), 200],
  ["unrelated", noise, random.bytes(3 * MIB), noise.length + 100],
  [
    "a match after a long unrelated stretch",
    noise,
    Buffer.concat([random.bytes(700_000), noise.subarray(5, 300_000)]),
    701_000,
  ],
  ["a few bytes changed in a file too large for memory", large, edited(large, 0, 17 * MIB - 1, large.length - 3), 1500],
  [
    "an insertion in a file too large for memory",
    large,
    Buffer.concat([large.subarray(0, 9 * MIB + 5), noise.subarray(0, 99), large.subarray(9 * MIB + 5)]),
    1500,
  ],
  ["all zero and too large for memory", Buffer.alloc(34 * MIB), edited(Buffer.alloc(34 * MIB), 20 * MIB), 1500],
])("%s", async (_name, base, target, most) => {
  expect(await roundTrip(base, target)).toBeLessThanOrEqual(most);
});

test("any edits to any content round-trip", async () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 200, size: "max" }),
    fc.tuple(fc.nat(255), fc.nat(400)).map(([byte, length]) => new Uint8Array(length).fill(byte)),
  );
  const property = fc.asyncProperty(
    fc.array(piece, { minLength: 1 }),
    fc.array(fc.nat()),
    fc.array(fc.nat()),
    fc.boolean(),
    async (pieces, a, b, isThorough) => {
      const build = (order: number[]) =>
        Buffer.concat(order.map((index) => pieces[index % pieces.length].subarray(index % 3)));
      await roundTrip(build(a), build(b), isThorough ? "thorough" : "quick");
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 400 });
});

test("a chain of light and heavy deltas over a large file gives each version", async () => {
  const base = large.subarray(0, 30 * MIB);
  const light = edited(base, 5, 19 * MIB);
  const heavy = Buffer.concat([random.bytes(26 * MIB), light.subarray(0, 3 * MIB)]);
  const chain = new DeltaChain(task);
  chain.start(onDisk(base));
  let above = base;
  for (const version of [light, light.subarray(11), heavy, heavy.subarray(MIB + 3)]) {
    expect(readAll(await chain.apply(await deltaOf(above, version), false)).equals(version)).toBe(true);
    chain.release();
    above = version;
  }
  chain.close();
});
