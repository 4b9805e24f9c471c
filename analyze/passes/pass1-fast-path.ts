// Pass 1 for an item with nothing wrong, which is nearly every item. All others go to `checkItem`, which says why.
import { kindOf } from "../../vss/store/format/events.js";
import { factsFrom } from "../../vss/store/format/facts.js";
import { Listing } from "../../vss/store/format/listing.js";
import type { LoggedEvent } from "../../vss/store/format/log-writer.js";
import type { Physical } from "../../vss/store/format/physical.js";
import { digestFromEvents } from "../../vss/store/inspect/item-digest.js";
import type { ItemAnswer } from "./pass1-item.js";

/** The answer, if the item has just a log and a data file, and their `digest` is what the journal's `history` gives. */
export function soundAnswer(
  physical: Physical,
  history: LoggedEvent[],
  files: readonly string[],
  digest: string | undefined,
): ItemAnswer | undefined {
  if (digest === undefined || files.length !== 2 || history.length === 0) return undefined;
  const events = history.map(({ event }) => event);
  const facts = factsFrom(kindOf(events), events);
  const listing = facts.kind === "project" ? Listing.from(events) : undefined;
  if (facts.absent || digest !== digestFromEvents(history, facts, listing && [physical, listing])) return undefined;
  const item = { physical, history, events, facts, listing, stored: listing };
  const answer = { item, found: [], versions: 0, bytes: 0, newestCommit: 0 };
  for (const event of events) {
    if (event.type !== "version") continue;
    answer.versions++;
    answer.bytes += event.size;
  }
  return answer;
}
