import { bestEffort } from "../../base/cleanup.js";
import type { Task } from "../../base/task.js";
import { eventsOfType, type ItemEvent } from "../../store/format/events.js";
import type { Physical } from "../../store/format/physical.js";
import type { Snapshot } from "../../store/read/snapshot.js";
import type { Item } from "../model/items.js";

/**
 * For a command that is about to read the histories of a tree. It loads those of the tops, and of all that the wanted
 * entries have ever put below them, a level at a time. Whatever is wrong with a log is for its reader to hear of.
 */
export async function loadTree(
  snapshot: Snapshot,
  tops: ReadonlyArray<Pick<Item, "physical" | "kind">>,
  isWanted: (entry: ItemEvent<"entry">) => boolean,
  task: Task,
): Promise<void> {
  const seen = new Map(tops.map(({ physical, kind }) => [physical, kind]));
  for (let level = [...seen.keys()]; level.length > 0; ) {
    await snapshot.loadLogs(level, task, true);
    const next: Physical[] = [];
    for (const project of level.filter((item) => seen.get(item) === "project")) {
      bestEffort(() => {
        for (const entry of eventsOfType(snapshot.events(project), "entry")) {
          if (seen.has(entry.physical) || !isWanted(entry)) continue;
          seen.set(entry.physical, entry.kind);
          next.push(entry.physical);
        }
      });
    }
    level = next;
  }
}
