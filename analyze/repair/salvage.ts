// Works out which versions of a damaged file can be proved, and from what.
import type { Task } from "../../vss/base/task.js";
import { BLOCK, bufferSource, type Source } from "../../vss/disk/byte-source.js";
import { copyToScratchFile } from "../../vss/disk/node/scratch-file.js";
import { eventsOfType, type ItemEvent } from "../../vss/store/format/events.js";
import { absenceOf, type Facts } from "../../vss/store/format/facts.js";
import { dataFile } from "../../vss/store/format/layout.js";
import type { Physical } from "../../vss/store/format/physical.js";
import { type Rebuilt, rebuildVersions } from "../../vss/store/inspect/rebuild-versions.js";
import type { LogScan } from "../../vss/store/inspect/scan-log.js";
import type { VersionEvent } from "../../vss/store/read/read-version.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import type { Donor } from "./donor.js";
import { beforeTextMode } from "./mend/line-ends.js";
import { contentFlips, flipped } from "./mend/one-byte.js";

export interface DamagedFile {
  physical: Physical;
  events: readonly ItemEvent[];
  facts: Facts;
  /** Its log, as well as that could be mended. */
  log: Source;
  scan: LogScan;
}

/** `how` says where the content came from, unless its own delta gave it. */
export type Salvaged = Rebuilt & { how: string | undefined };

/** `how` for content that lay sound in one of the file's own data files. */
export const fromLetter = (letter: string): string => `from the .${letter} file`;

export class Salvager {
  private how: string | undefined;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly donors: readonly Donor[],
    private readonly task: Task,
  ) {}

  private async *mendings(name: string, event: VersionEvent): AsyncGenerator<Source> {
    const { snapshot, task } = this;
    const data = snapshot.files.open(name, false);
    try {
      for (const flips of data ? contentFlips(data, event) : []) {
        const again = snapshot.files.open(name, false);
        this.how = `by mending ${flips.length === 1 ? `byte ${flips[0]?.position}` : `${flips.length} bytes`}`;
        if (again) yield { ...flipped(again, flips), close: () => again.close() };
      }
      for (const blocks of data ? beforeTextMode(data, event.size) : []) {
        this.how = "by undoing a change of line ends";
        yield event.size <= 16 * BLOCK
          ? bufferSource(Buffer.concat([...blocks]))
          : await copyToScratchFile(blocks, task, snapshot.disk.scratch);
      }
    } finally {
      data?.close();
    }
  }

  private async *candidates({ physical, facts, scan }: DamagedFile, event: VersionEvent): AsyncGenerator<Source> {
    const letters = scan.state?.letter === "b" ? (["b", "a"] as const) : (["a", "b"] as const);
    for (const letter of letters) {
      const data = this.snapshot.files.open(dataFile(physical, letter), false);
      this.how = fromLetter(letter);
      if (data) yield data;
    }
    for (const letter of event.version === facts.version ? letters : [])
      yield* this.mendings(dataFile(physical, letter), event);
    for (const donor of event.size > 0 ? this.donors : []) {
      this.how = `from ${donor.name}`;
      yield* donor.offer(event);
    }
    this.how = "as the empty file that it was";
  }

  /** Newest first. Versions that were given up as lost are tried again too. */
  async *versions(damaged: DamagedFile): AsyncGenerator<Salvaged> {
    const { physical, events, facts, log, scan } = damaged;
    const versions = eventsOfType(events, "version")
      .filter(({ version }) => (absenceOf(facts, version)?.reason ?? "lost") === "lost")
      .reverse();
    const pieces = scan.pieces.map((piece) => ({ piece, log }));
    const candidates = (event: VersionEvent): AsyncIterable<Source> => this.candidates(damaged, event);
    for await (const rebuilt of rebuildVersions(
      { physical, versions, pieces, candidates, scratch: this.snapshot.disk.scratch },
      this.task,
    )) {
      yield { ...rebuilt, how: rebuilt.content && !rebuilt.piece ? this.how : undefined };
    }
  }
}
