// Files outside data/ that follow each commit. The change stands even if they cannot.

import { explain, messageOf } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { JournalEntry } from "../../store/format/journal.js";
import { Snapshot } from "../../store/read/snapshot.js";
import type { Database } from "../database/database.js";

interface Follower {
  /** As a warning names it. */
  name: string;
  isDue(db: Database, entry: JournalEntry): boolean;
  /** Few databases have these, so their code is loaded only when it is needed. */
  update(db: Database, entry: JournalEntry): Promise<void>;
}

const FOLLOWERS: readonly Follower[] = [
  {
    name: "users.txt",
    isDue: (_db, { commit }) => commit.marks.um === commit.first,
    update: async (db) => (await import("./user-files.js")).syncUserFiles(db.files, new Snapshot(db.disk)),
  },
  {
    name: "the Journal_File",
    isDue: ({ files }) => Boolean(files.shared.value("Journal_File")),
    update: async (db, entry) => (await import("./journal-file.js")).appendToJournalFile(db, entry),
  },
  {
    name: "the shadow folder",
    isDue: ({ files }) => files.shared.byProject("Shadow").length > 0 || Boolean(files.shared.value("Shadow")),
    update: async (db, entry) => (await import("./shadow-folders.js")).updateShadows(db, entry),
  },
];

export async function afterCommit(db: Database, entry: JournalEntry, task: Task): Promise<void> {
  for (const { name, isDue, update } of FOLLOWERS) {
    if (!isDue(db, entry)) continue;
    try {
      await update(db, entry);
    } catch (error) {
      task.warn(`Change ${entry.commit.last} is safe, but ${name} could not be updated. ${messageOf(explain(error))}`);
    }
  }
}
