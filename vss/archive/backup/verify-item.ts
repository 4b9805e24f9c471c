// Proves what was staged for one item before it may become part of a backup.
import { DamageError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { Source } from "../../disk/byte-source.js";
import { eventsOfType, type ItemEvent } from "../../store/format/events.js";
import { absenceOf } from "../../store/format/facts.js";
import { damagedLog, type LogReader, type PlacedPiece } from "../../store/format/log-reader.js";
import type { LoggedEvent } from "../../store/format/log-writer.js";
import { rebuildVersions } from "../../store/inspect/rebuild-versions.js";

export interface StagedItem {
  log: LogReader;
  /** Its events after change `after`, as the journal has them. */
  added: readonly LoggedEvent[];
  after: number;
  /** The log up to that change is the copy's own, which an earlier backup proved. */
  isAppend: boolean;
  openData(): Source | undefined;
  scratch: string | undefined;
}

/** Newest first. After an append that is the new records, and the version that they turned into a delta. */
function recordsToProve({ log, added, after, isAppend }: StagedItem): { events: ItemEvent[]; pieces: PlacedPiece[] } {
  const hasNewVersion = added.some(({ event }) => event.type === "version");
  const events: ItemEvent[] = [];
  const pieces: PlacedPiece[] = [];
  for (const record of log.backwards()) {
    if (record.type === "piece") {
      pieces.push(record);
      continue;
    }
    const isProved = isAppend && record.commit <= after;
    if (isProved && !hasNewVersion) break;
    events.push(record);
    if (isProved && record.type === "version") break;
  }
  return { events, pieces };
}

export async function verifyItem(item: StagedItem, task: Task): Promise<void> {
  const { log, added, after, scratch } = item;
  const { physical, facts } = log.state;
  const { events, pieces } = recordsToProve(item);
  const logged = events.filter(({ commit }) => commit > after).reverse();
  if (logged.length !== added.length || logged.some((event, at) => JSON.stringify(event) !== added[at]?.json)) {
    throw damagedLog(physical, "and the journal disagree");
  }
  const rebuilt = rebuildVersions(
    {
      physical,
      versions: eventsOfType(events, "version").filter(({ version }) => !absenceOf(facts, version)),
      pieces: pieces.map((piece) => ({ piece, log: log.source })),
      *candidates({ version }) {
        const data = version === facts.version ? item.openData() : undefined;
        if (data) yield data;
      },
      scratch,
    },
    task,
  );
  for await (const { event, content } of rebuilt) {
    if (!content) throw new DamageError(`Version ${event.version} cannot be rebuilt.`, { data: { physical } });
  }
}
