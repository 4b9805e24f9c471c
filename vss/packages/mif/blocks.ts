// Builds a MIF's nested Start and End blocks from its tokens.
import { MAX_NESTING } from "../model/input.js";
import type { Token } from "./tokens.js";

export interface Block {
  /** In lower case: `component`, `group`, `attribute` and so on. */
  kind: string;
  line: number;
  /** By lower-case key. */
  values: Map<string, string>;
  children: Block[];
}

/** Outermost first. None of these holds one of its own kind, or of an outer one. */
const RANKS = ["component", "group", "attribute"];

function wordAt(tokens: readonly Token[], at: number): string | undefined {
  return tokens[at]?.kind === "word" ? tokens[at].text.toLowerCase() : undefined;
}

/** The pieces of the value at `from`: one word, or strings side by side, or nothing if it was left out. */
function valueAt(tokens: readonly Token[], from: number): Token[] {
  const word = wordAt(tokens, from);
  if (word === "start" || word === "end" || (word && tokens[from + 1]?.kind === "equals")) return [];
  let end = word === undefined ? from : from + 1;
  while (word === undefined && tokens[end]?.kind === "string") end++;
  return tokens.slice(from, end);
}

/** A block whose END was forgotten ends where the next of its rank starts, or where an outer one ends. */
function closeForgotten(open: Block[], kind: string): void {
  const rank = RANKS.indexOf(kind);
  const first = open.findIndex((block) => rank >= 0 && RANKS.indexOf(block.kind) >= rank);
  if (first >= 0) open.length = first;
}

/** Every block of the file, at any depth, in order. Stray words are passed over. */
export function blocksOf(tokens: readonly Token[], onTooDeep: () => never): Block[] {
  const all: Block[] = [];
  const open: Block[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const [word, kind] = [wordAt(tokens, at), wordAt(tokens, at + 1)];
    if (word === "start" && kind) {
      closeForgotten(open, kind);
      if (open.length === MAX_NESTING) onTooDeep();
      const block: Block = { kind, line: tokens[at++]?.line ?? 1, values: new Map(), children: [] };
      open.at(-1)?.children.push(block);
      open.push(block);
      all.push(block);
    } else if (word === "end" && kind) {
      const closed = open.findLastIndex((block) => block.kind === kind);
      if (closed >= 0) open.length = closed;
    } else if (word && tokens[at + 1]?.kind === "equals") {
      const pieces = valueAt(tokens, at + 2);
      open.at(-1)?.values.set(word, pieces.map(({ text }) => text).join(""));
      at += 1 + pieces.length;
    }
  }
  return all;
}
