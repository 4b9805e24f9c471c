// Locates one damaged byte from a CRC-32. The difference between the stored and the actual CRC depends only on how the
// byte changed and how far it lies from the end. Stepped backwards that far, it is an entry of the CRC table.
import { crc32 } from "../../../vss/base/checksum.js";
import { BLOCK, blocksOf, type Source } from "../../../vss/disk/byte-source.js";
import { blockCrc, type Digest } from "../../../vss/store/format/digest.js";

export interface Flip {
  position: number;
  /** XOR the byte with this. */
  mask: number;
}

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

/** No two entries of the table share their top byte, which is what makes a step reversible. */
const BY_TOP_BYTE = new Uint8Array(256);
for (const [index, value] of TABLE.entries()) BY_TOP_BYTE[value >>> 24] = index;

/** Every change of one byte that gives `bytes` the expected CRC. In a megabyte there is a false one 6 times in 100. */
export function flipsFor(bytes: Buffer, expected: number): Flip[] {
  const flips: Flip[] = [];
  let difference = crc32(bytes) ^ expected;
  for (let position = bytes.length - 1; position >= 0 && difference !== 0; position--) {
    const mask = BY_TOP_BYTE[difference >>> 24] ?? 0;
    const rest = difference ^ (TABLE[mask] ?? 0);
    if (rest === 0) flips.push({ position, mask });
    difference = (rest << 8) | mask;
  }
  return flips;
}

/** The source with those bytes changed. It borrows the source. */
export function flipped(source: Source, flips: readonly Flip[]): Source {
  return {
    size: source.size,
    read(target, start) {
      source.read(target, start);
      for (const { position, mask } of flips) {
        if (position >= start && position < start + target.length)
          target[position - start] = (target[position - start] ?? 0) ^ mask;
      }
    },
    close: () => {},
  };
}

const MAX_COMBINATIONS = 32;

/** One choice from each list, in every way up to a limit. */
export function combinations<T>(choices: ReadonlyArray<readonly T[]>): T[][] {
  return choices.reduce<T[][]>(
    (all, options) => all.flatMap((so) => options.map((one) => [...so, one])).slice(0, MAX_COMBINATIONS),
    [[]],
  );
}

/** The ways to give content its block CRCs with at most one changed byte in each block. The SHA-256 must confirm one. */
export function contentFlips(content: Source, { size, crcs }: Pick<Digest, "size" | "crcs">): Flip[][] {
  if (content.size !== size) return [];
  const choices: Flip[][] = [];
  let start = 0;
  for (const block of blocksOf(content)) {
    const expected = crcs.slice((start / BLOCK) * 8, (start / BLOCK + 1) * 8);
    if (blockCrc(block) !== expected) {
      const flips = flipsFor(block, Number.parseInt(expected, 16));
      if (flips.length === 0) return [];
      choices.push(flips.map(({ position, mask }) => ({ position: start + position, mask })));
    }
    start += block.length;
  }
  return choices.length > 0 ? combinations(choices) : [];
}
