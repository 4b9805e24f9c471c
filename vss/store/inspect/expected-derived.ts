// What the derived files should hold.
import { isDeepStrictEqual } from "node:util";
import { readAll, type Source } from "../../disk/byte-source.js";
import { encodeCounter } from "../data-folder/counter.js";
import { buildIndex } from "../derived/index-file.js";
import { decodePage, growPage, pageFile, pageUpdatesIn } from "../derived/last-commit-pages.js";
import { INDEXES } from "../format/index-rows.js";
import type { JournalEntry } from "../format/journal.js";
import { COUNTER_FILE } from "../format/layout.js";
import { ROOT } from "../format/physical.js";
import { encodeJson, recordAt, scanRecords } from "../format/record.js";

type State = "right" | "out of date" | "damaged";

export interface DerivedFile {
  name: string;
  /** What a repair writes. */
  bytes: Buffer;
  stateOf(source: Source): State;
}

const holds = (source: Source, bytes: Buffer): boolean => source.size === bytes.length && readAll(source).equals(bytes);

function wrongRecords(source: Source): State {
  return source.size === 0 || [...scanRecords(source)].some(({ type }) => type === "bad") ? "damaged" : "out of date";
}

function counterFile({ commit, events }: JournalEntry, folder: number): DerivedFile {
  const witness = events[0]?.physical ?? ROOT;
  const ofFormat1 = encodeJson("value", { lastPhysical: commit.lastPhysical, commit: commit.first, folder, witness });
  const bytes = encodeCounter({ folder, isFiled: true });
  const stateOf = (source: Source): State => {
    if (holds(source, bytes) || holds(source, ofFormat1)) return "right";
    return recordAt(source, 0) && holds(source, Buffer.concat([bytes], source.size))
      ? "out of date"
      : wrongRecords(source);
  };
  return { name: COUNTER_FILE, bytes, stateOf };
}

/** Every derived file as this journal leaves it. `folder` is that of its last commit. */
export function derivedFiles(journal: readonly JournalEntry[], folder: number): DerivedFile[] {
  const pages = [...pageUpdatesIn(journal)].map(([page, touches]): DerivedFile => {
    const commits: number[] = [];
    const { bytes } = growPage(page, { commits }, touches);
    // In a database that began in format 1, the same commits may be laid out otherwise.
    const stateOf = (source: Source): State =>
      isDeepStrictEqual(decodePage(source, page), commits) ? "right" : wrongRecords(source);
    return { name: pageFile(page), bytes, stateOf };
  });
  const indexes = INDEXES.map((index): DerivedFile => {
    const bytes = buildIndex(index, journal);
    return { name: index.file, bytes, stateOf: (source) => (holds(source, bytes) ? "right" : wrongRecords(source)) };
  });
  return [...pages, ...indexes, ...journal.slice(-1).map((last) => counterFile(last, folder))];
}
