// Repairs the tables: from the twin, by mending a byte, or from a backup that has the very same state.
import { randomUUID } from "node:crypto";
import { ADMIN, RIGHTS, USERS, type Users } from "../../vss/repository/accounts.js";
import { scanJournal } from "../../vss/store/inspect/scan-journal.js";
import type { Disk } from "../../vss/store/layout.js";
import { mendedReadings } from "../../vss/store/mend/records.js";
import type { Snapshot } from "../../vss/store/snapshot.js";
import { encodeTable, type StoredTable, type Table, tableFiles } from "../../vss/store/tables.js";
import type { Transaction } from "../../vss/store/transaction.js";
import type { Found } from "../findings.js";
import { soundTable, TABLES, tableMark } from "../pass4-system.js";
import { pinNewest, type Survey } from "../survey.js";
import type { Run } from "./run.js";

function storedIn(snapshot: Snapshot, table: Table<unknown>, mark: number): StoredTable | undefined {
  const readings = tableFiles(table.name).map((file) =>
    snapshot.readFile(file, (source) =>
      [source, ...mendedReadings(source)].map((reading) => soundTable(reading, table, mark)).find(Boolean),
    ),
  );
  return readings.find(Boolean);
}

/** The other database must be this one's backup, and have the table as the same commit left it. */
function lentTable(survey: Survey, lender: Disk, table: Table<unknown>, mark: number): StoredTable | undefined {
  const stored = storedIn(pinNewest(lender).snapshot, table, mark);
  const [ours, theirs] = [survey.journal, scanJournal(lender, mark)].map(({ entries }) =>
    entries.find(({ commit }) => commit.first === mark),
  );
  return stored?.commit === mark && ours && ours.commit.id === theirs?.commit.id ? stored : undefined;
}

/** What stands in for a table that is lost for good. It never gives anyone more than they may have had. */
function replacement(survey: Survey, table: Table<unknown>): unknown {
  if (table !== USERS) return table.initial ?? [];
  const grants = storedIn(survey.pin.snapshot, RIGHTS, tableMark(survey, "rights") ?? 0)?.value;
  const security = !RIGHTS.shape(grants) || grants.length > 0;
  return { guid: randomUUID(), security, users: [{ name: ADMIN, admin: true }] } satisfies Users;
}

/** What to stage for each damaged table. */
export function tableRepairs(
  run: Run,
  survey: Survey,
  found: readonly Found[],
  lenders: readonly Disk[],
): Array<(tx: Transaction) => Promise<void>> {
  return TABLES.flatMap((table) => {
    const files = tableFiles(table.name);
    const mark = tableMark(survey, table.name);
    const problems = found.filter(({ code, file }) => code.startsWith("table-") && files.includes(file ?? ""));
    if (mark === undefined || problems.length === 0) return [];
    // Rights that no commit has touched since the first are known to be none.
    const untouched = table === RIGHTS && mark === 1 ? { commit: 1, value: [] } : undefined;
    const stored =
      storedIn(survey.pin.snapshot, table, mark) ??
      lenders.map((lender) => lentTable(survey, lender, table, mark)).find(Boolean) ??
      untouched;
    if (stored) {
      const wrong = problems.some(({ code }) => code === "table-lost") ? files : problems.map(({ file = "" }) => file);
      run.actions.push(`${wrong.join(" and ")}: restored from a sound copy.`);
      return async (tx) => {
        for (const file of wrong)
          await tx.stage.put(file, encodeTable(table.name, stored.commit, stored.value), tx.task);
      };
    }
    if (!run.options.acceptLoss) return [];
    run.actions.push(`${files[0]}: started it afresh, empty.`);
    return async (tx) => tx.setTable(table, replacement(survey, table));
  });
}
