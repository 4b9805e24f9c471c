import fc from "fast-check";
import { expect, test } from "vitest";
import { Task } from "../../../vss/base/task.js";
import { bufferSource, readAll, type Source } from "../../../vss/disk/byte-source.js";
import { WindowEncoder } from "../../../vss/store/format/delta/encode.js";
import { Matcher } from "../../../vss/store/format/delta/matcher.js";
import { hashOf } from "../../../vss/store/format/digest.js";
import { DeltaChain } from "../../../vss/store/read/delta-chain.js";
import { seeded } from "../../support/random.js";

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

// Short lines of noise. The lengths alone, which a delta must give, take 15,000 bytes.
const lines = Array.from({ length: 40_000 }, () => random.bytes(4 + random.below(8)).toString("hex"));
const indented = (by: number) => Buffer.from(lines.map((line) => `${" ".repeat(by)}${line}\n`).join(""));
const relocated = (bytes: Buffer) =>
  bytes.map((byte, at) => (at % 40 === 7 && at < 20 * 4096 ? ~byte : byte)) as Buffer;

test.each<[string, Buffer, Buffer, number]>([
  ["empty to empty", Buffer.alloc(0), Buffer.alloc(0), 0],
  ["empty to something", Buffer.alloc(0), noise, noise.length + 100],
  ["something to empty", noise, Buffer.alloc(0), 0],
  ["the same", noise, noise, 100],
  ["all zero, and longer", Buffer.alloc(2 * MIB), Buffer.alloc(5 * MIB + 1), 200],
  ["shifted right", noise, Buffer.concat([Buffer.from("abc"), noise]), 200],
  ["shifted left", noise, noise.subarray(1001), 200],
  ["halves swapped", noise, Buffer.concat([noise.subarray(MIB + 77), noise.subarray(0, MIB + 77)]), 200],
  ["text that has lost its indent", indented(0), indented(2), 40_000],
  ["text that has gained one", indented(4), indented(0), 40_000],
  ["a byte changed every few dozen, as in a rebuilt executable", noise, relocated(noise), 5000],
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

test("runs of small insertions, removals and changes in a large base round-trip, up to both ends", async () => {
  const edit = fc.record({
    keep: fc.nat(60),
    drop: fc.nat(20),
    put: fc.nat(20),
    times: fc.integer({ min: 1, max: 600 }),
  });
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1 }), fc.boolean(), async (edits, isReversed) => {
    const base = noise.subarray(0, 70_000);
    const parts: Buffer[] = [];
    for (let at = 0, turn = 0; at < base.length; turn++, at++) {
      const { keep, drop, put, times } = edits[turn % edits.length];
      for (let time = 0; time < times && at < base.length; time++, at += keep + drop)
        parts.push(base.subarray(at, at + keep), large.subarray(at, at + put));
    }
    const target = Buffer.concat(parts);
    await (isReversed ? roundTrip(target, base) : roundTrip(base, target));
  });
  await fc.assert(property, { seed: 6, numRuns: 100 });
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
