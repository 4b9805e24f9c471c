// The Journal_File setting: a plain-text account of every change, for people and scripts to follow.

import { using } from "../../base/cleanup.js";
import { printable } from "../../base/text.js";
import { openOrCreateFile } from "../../disk/file-operations.js";
import type { JournalEntry } from "../../store/format/journal.js";
import { Snapshot } from "../../store/read/snapshot.js";
import type { Database } from "../database/database.js";
import { describeAction, userLine } from "../history/classic-wording.js";
import { detailsOf, entryFrom } from "../history/history.js";
import { placesOf } from "../model/items.js";

export function appendToJournalFile(db: Database, { events }: JournalEntry): void {
  const snapshot = new Snapshot(db.disk);
  const blocks = events.flatMap(({ physical, event }) => {
    if (event.type === "version" && event.inherited) return [];
    const places = placesOf(snapshot, physical);
    const place =
      places.find(({ path }) => event.type === "version" && path.startsWith(`${event.project}/`)) ?? places[0];
    const details = place && detailsOf(event, place.path, snapshot.facts(physical).version);
    if (!place || !details) return [];
    const entry = entryFrom(event, place, details);
    const action = entry.label === undefined ? describeAction(entry) : `${describeAction(entry)} ${entry.label}`;
    const comment = entry.comment ? [`Comment: ${entry.comment.replace(/\r?\n/g, "\n  ")}`] : [];
    return [[place.path, `Version: ${entry.version}`, userLine(entry), action, ...comment, "", ""].join("\n")];
  });
  if (blocks.length === 0) return;
  const { fs } = db.disk;
  const path = db.files.path(db.files.shared.value("Journal_File") ?? "");
  const file = openOrCreateFile(fs, path);
  using(file, () => file.write(Buffer.from(printable(blocks.join("")).replaceAll("\n", "\r\n")), file.size()));
}
