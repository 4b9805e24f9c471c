// Repairs the tables: from the other copy, by mending a byte, or from a backup that has the very same state.
import { randomUUID } from "node:crypto";
import { flag, object, text } from "../../vss/base/shape.js";
import type { Disk } from "../../vss/disk/disk.js";
import { ADMIN, hashPassword, RIGHTS, USERS, type Users } from "../../vss/repository/model/accounts.js";
import { encodeTable, type StoredTable, type Table, tableFiles } from "../../vss/store/format/tables.js";
import { scanJournal } from "../../vss/store/inspect/scan-journal.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import type { Transaction } from "../../vss/store/write/transaction.js";
import type { RawFinding } from "../passes/findings.js";
import { lastTableEvent, soundTable, TABLES } from "../passes/pass4-system.js";
import { newestBaseline, type Survey } from "../passes/survey.js";
import { mendedReadings } from "./mend/records.js";
import type { Run } from "./repair-context.js";

function storedIn(snapshot: Snapshot, table: Table<unknown>, mark: number): StoredTable | undefined {
  const readings = tableFiles(table.name).map((file) =>
    snapshot.readFile(file, (source) =>
      [source, ...mendedReadings(source)].map((reading) => soundTable(reading, table, mark)).find(Boolean),
    ),
  );
  return readings.find(Boolean);
}

/** The other database must be this one's backup, and have the table as the same commit left it. */
function donatedTable(survey: Survey, donor: Disk, table: Table<unknown>, mark: number): StoredTable | undefined {
  const { snapshot } = newestBaseline(donor);
  const stored = storedIn(snapshot, table, mark);
  const [ours, theirs] = [survey.journal, scanJournal(snapshot, mark)].map(({ entries }) =>
    entries.find(({ commit }) => commit.first === mark),
  );
  return stored?.commit === mark && ours && ours.commit.id === theirs?.commit.id ? stored : undefined;
}

const isAboutUsers = object({ guid: text, security: flag });

/**
 * What stands in for the users when they are lost for good. The journal knows the GUID and whether security was on.
 * An older backup gives the users as they were then. Without one there is only Admin, with the password of this run.
 */
function replacementUsers(run: Run, about: unknown, donors: readonly Disk[]): Users | undefined {
  const { guid, security } = isAboutUsers(about) ? about : { guid: randomUUID(), security: true };
  const older = donors.map((donor) => storedIn(newestBaseline(donor).snapshot, USERS, 0)?.value).filter(USERS.shape);
  const { password } = run.options;
  const admin = { name: ADMIN, admin: true, password: security && password ? hashPassword(password) : undefined };
  const users = older.find((table) => table.guid === guid && table.security === security)?.users ?? [admin];
  if (!security || users.some((user) => user.name === ADMIN && user.password)) return { guid, security, users };
  run.task.warn(
    `Security was on, so the users can start afresh only with a new password for ${ADMIN}. Give it in SSPWD.`,
  );
  return undefined;
}

/** What to stage for each damaged table. */
export function tableRepairs(
  run: Run,
  survey: Survey,
  found: readonly RawFinding[],
  donors: readonly Disk[],
): Array<(tx: Transaction) => Promise<void>> {
  return TABLES.flatMap((table) => {
    const files = tableFiles(table.name);
    const event = lastTableEvent(survey, table.name);
    const problems = found.filter(({ code, file }) => code.startsWith("table-") && files.includes(file ?? ""));
    if (!event || problems.length === 0) return [];
    const mark = event.sameAs ?? event.commit;
    // Rights that no commit has touched since the first are known to be none.
    const neverChanged = table === RIGHTS && mark === 1 ? { commit: 1, value: [] } : undefined;
    const stored =
      storedIn(survey.baseline.snapshot, table, mark) ??
      donors.map((donor) => donatedTable(survey, donor, table, mark)).find(Boolean) ??
      neverChanged;
    if (stored) {
      const wrong = problems.some(({ code }) => code === "table-lost") ? files : problems.map(({ file = "" }) => file);
      run.actions.push(`${wrong.join(" and ")}: restored from a sound copy.`);
      return async (tx) => {
        for (const file of wrong)
          await tx.stage.put(
            file,
            encodeTable(table.name, Math.max(stored.commit, event.commit), stored.value),
            tx.task,
          );
      };
    }
    if (!run.options.acceptLoss) return [];
    const value = table === USERS ? replacementUsers(run, event.about, donors) : (table.initial ?? []);
    if (!value) return [];
    run.actions.push(`${files[0]}: started it afresh.`);
    return async (tx) => tx.setTable(table, value);
  });
}
