// Undoes what a text-mode copy does to a file. These only propose: a hash or a CRC must confirm.
import { blocksOf, readAll, type Source } from "../../../vss/disk/byte-source.js";

const CR = 13;

type Rule = (text: string) => string;

const RULES: Rule[] = [
  (text) => text.replace(/(?<!\r)\n/g, "\r\n"),
  (text) => text.replaceAll("\r\n", "\n"),
  // Some tools convert every line feed, also one that already follows a carriage return.
  (text) => text.replaceAll("\n", "\r\n"),
];

function* converted(source: Source, rule: Rule): Generator<Buffer> {
  let held = "";
  for (const block of blocksOf(source)) {
    const text = held + block.toString("latin1");
    // A carriage return at the end of a block waits to see what follows it.
    held = block.at(-1) === CR ? "\r" : "";
    yield Buffer.from(rule(text.slice(0, text.length - held.length)), "latin1");
  }
  yield Buffer.from(held, "latin1");
}

const MAX_BYTES_TRIED = 256 << 20;
const MAX_TRIES = 5000;

function* choose(from: number, amount: number, start = 0): Generator<number[]> {
  if (amount === 0) yield [];
  for (let first = start; amount > 0 && first <= from - amount; first++) {
    for (const rest of choose(from, amount - 1, first + 1)) yield [first, ...rest];
  }
}

/** A file with mixed line ends, or a binary: which of its line feeds lost or gained a carriage return is unknown. */
function* partlyConverted(source: Source, size: number): Generator<Buffer> {
  const amount = Math.abs(size - source.size);
  if (source.size > 4 << 20 || amount > 64) return;
  const text = readAll(source).toString("latin1");
  const places = [...text.matchAll(size > source.size ? /\n/g : /\r(?=\n)/g)].map(({ index }) => index);
  let ways = 1;
  for (let chosen = 0; chosen < amount; chosen++) ways = (ways * (places.length - chosen)) / (chosen + 1);
  if (ways < 1 || ways > MAX_TRIES || ways * size > MAX_BYTES_TRIED) return;
  for (const chosen of choose(places.length, amount)) {
    const cuts = chosen.map((index) => places[index] ?? 0);
    const parts = [0, ...cuts].map((start, at) =>
      text.slice(at > 0 && size < source.size ? start + 1 : start, cuts[at]),
    );
    yield Buffer.from(parts.join(size > source.size ? "\r" : ""), "latin1");
  }
}

/** The contents, each as its blocks, that a text-mode copy could have turned into `source`. With `size`, only those of that size. */
export function* beforeTextMode(source: Source, size?: number): Generator<Iterable<Buffer>> {
  if (size !== undefined && (size === source.size || size > 2 * source.size || 2 * size < source.size)) return;
  for (const rule of RULES) {
    let length = 0;
    for (const block of converted(source, rule)) length += block.length;
    if (length !== source.size && length === (size ?? length)) yield converted(source, rule);
  }
  if (size !== undefined) for (const bytes of partlyConverted(source, size)) yield [bytes];
}
