// Pass 4: users, rights, check-outs, releases, and the system files.

import { foldName } from "../../vss/base/text.js";
import type { Source } from "../../vss/disk/byte-source.js";
import { DISTRIBUTION } from "../../vss/distribution/format/table.js";
import {
  ADMIN,
  EVERYONE,
  type Grant,
  RIGHTS,
  USERS,
  type Users,
  userNamed,
} from "../../vss/repository/model/accounts.js";
import { formatOf } from "../../vss/store/data-folder/format-version.js";
import { pageFile, pageOf } from "../../vss/store/derived/last-commit-pages.js";
import { eventsOfType, type ItemEvent, type TableName } from "../../vss/store/format/events.js";
import { INDEXES } from "../../vss/store/format/index-rows.js";
import { COUNTER_FILE, VERSION_FILE } from "../../vss/store/format/layout.js";
import { ROOT } from "../../vss/store/format/physical.js";
import { decodeTable, type StoredTable, type Table, tableFiles } from "../../vss/store/format/tables.js";
import { type DerivedFile, derivedFiles } from "../../vss/store/inspect/expected-derived.js";
import { gapsIn } from "../../vss/store/inspect/scan-journal.js";
import { damagedLockFiles } from "../../vss/store/locks/admin-lock.js";
import { laterThan, type Snapshot } from "../../vss/store/read/snapshot.js";
import type { RawFinding } from "./findings.js";
import { liveLabels } from "./pass3-links.js";
import { checkDistribution } from "./pass4-distribution.js";
import type { Survey } from "./survey.js";

export const TABLES: ReadonlyArray<Table<unknown>> = [USERS, RIGHTS, DISTRIBUTION];

/** The last event that wrote the table, as the root's history has it. */
export function lastTableEvent({ items }: Survey, name: TableName): ItemEvent<"table"> | undefined {
  const events = items.get(ROOT)?.history.map(({ event }) => event) ?? [];
  return eventsOfType(events, "table").findLast(({ table }) => table === name);
}

export function soundTable(source: Source, table: Table<unknown>, mark: number): StoredTable | undefined {
  const stored = decodeTable(source, table.name);
  return stored && stored.commit >= mark && table.shape(stored.value) ? stored : undefined;
}

/** A later commit may be replacing both copies just now. */
function copiesOf(view: Snapshot, table: Table<unknown>, mark: number): Array<{ file: string; stored?: StoredTable }> {
  const copies = tableFiles(table.name).map((file) => ({
    file,
    stored: view.readFile(file, (source) => soundTable(source, table, mark)),
  }));
  const later = copies.every(({ stored }) => stored) ? undefined : laterThan(view);
  return later ? copiesOf(later, table, mark) : copies;
}

/** The table's value, unless a writer has replaced it since the baseline change. */
function* checkTable<T>(survey: Survey, table: Table<T>): Generator<RawFinding, T | undefined> {
  const mark = lastTableEvent(survey, table.name)?.commit;
  if (mark === undefined) return table.initial;
  const copies = copiesOf(survey.baseline.snapshot, table, mark);
  const good = copies.find(({ stored }) => stored)?.stored;
  if (!good)
    yield {
      code: "table-lost",
      message: `${copies.map(({ file }) => file).join(" and ")} are both missing, damaged or out of date.`,
      file: copies[0]?.file,
    };
  for (const { file } of copies.filter(({ stored }) => good && !stored && !survey.scope)) {
    yield { code: "table-damaged", message: `${file} is missing, damaged or out of date. Its twin is sound.`, file };
  }
  return good?.commit === mark && table.shape(good.value) ? good.value : undefined;
}

function* checkUsers({ location, scope }: Survey, users: Users): Generator<RawFinding> {
  const names = users.users.map(({ name }) => foldName(name));
  const twice = users.users.find((_, at) => names.indexOf(names[at] ?? "") !== at);
  const admin = userNamed(users, ADMIN);
  if (twice) yield { code: "users-invalid", message: `${twice.name} is a user twice over.`, file: "um.dat" };
  if (!admin?.admin || (users.security && !admin.password)) {
    yield {
      code: "users-invalid",
      message: `${ADMIN} is missing, or has no password although security is on.`,
      file: "um.dat",
    };
  }
  for (const { name } of scope ? [] : users.users) {
    if (location.files.listed(name) === undefined)
      yield { code: "users-txt", message: `users.txt has no line for ${name}.` };
  }
}

export function isDangling({ items, discarded }: Survey, { project }: Grant): boolean {
  return items.get(project)?.facts.kind !== "project" && !discarded.has(project);
}

function* checkGrants(survey: Survey, grants: readonly Grant[], users: Users | undefined): Generator<RawFinding> {
  for (const grant of grants) {
    const { user, project } = grant;
    if (isDangling(survey, grant)) {
      yield {
        code: "rights-dangling",
        message: `${user} has a right on ${project}, which is no project.`,
        file: "rights.dat",
      };
    } else if (users && user !== EVERYONE && !userNamed(users, user)) {
      yield { code: "rights-user", message: `${user} has a right here, and is no user.`, physical: project };
    }
  }
}

function* checkCheckouts({ items }: Survey, users: Users | undefined): Generator<RawFinding> {
  for (const { physical, facts } of items.values()) {
    for (const { user, version } of facts.checkouts ?? []) {
      if (facts.destroyed || facts.kind !== "file" || version > facts.version) {
        yield {
          code: "checkout-invalid",
          message: `${user} holds version ${version}, which does not exist.`,
          physical,
        };
      } else if (users && !userNamed(users, user)) {
        yield { code: "checkout-user", message: `It is checked out by ${user}, who is no longer a user.`, physical };
      }
    }
  }
}

function* checkReleases({ items }: Survey): Generator<RawFinding> {
  for (const { physical, events, listing } of items.values()) {
    for (const { name, version, label, labelled } of listing ? eventsOfType(events, "release") : []) {
      const carrier = items.get(labelled);
      if (!carrier || liveLabels(carrier).has(label)) continue;
      yield {
        code: "release-label",
        message: `The release ${name} ${version} was made from the label ${label}, which is gone.`,
        physical,
      };
    }
  }
}

function derivedProblem(view: Snapshot, { name: file, stateOf }: DerivedFile): RawFinding | undefined {
  // The counter is the one file that a commit writes outside its plan.
  if (file === COUNTER_FILE && view.files.isPending) return undefined;
  const state = view.readFile(file, stateOf);
  if (state === "right") return undefined;
  return {
    code: state === "damaged" ? "derived-damaged" : "derived-stale",
    message: `The derived file ${file} is ${state ?? "missing"}.`,
    file,
  };
}

/** They change with every commit, so beside a writer they are judged as of the newest, and only if that holds still. */
function checkDerived({ journal, baseline }: Survey): RawFinding[] {
  if (
    !Number.isFinite(baseline.last) ||
    journal.unchained.length > 0 ||
    gapsIn(journal.entries, baseline.last).length > 0
  )
    return [];
  let [view, entries] = [baseline.snapshot, journal.entries];
  for (let attempt = 0; attempt < 3; attempt++) {
    const found = derivedFiles(entries, view.head.folder).flatMap((file) => derivedProblem(view, file) ?? []);
    const later = found.length > 0 ? laterThan(view) : undefined;
    if (!later) return found;
    entries = [...entries, ...later.journal(view.change)];
    view = later;
  }
  return [];
}

/** What `checkSystem` reads through the baseline. The counter is left out, since it is judged as it is at that moment. */
export function* systemFiles({ baseline, scope }: Survey): Generator<string> {
  const { marks, lastPhysical } = baseline.snapshot.head.commit;
  for (const { name } of TABLES) if (marks[name] !== undefined) yield* tableFiles(name);
  if (scope) return;
  for (const { file } of INDEXES) yield file;
  for (let page = 0; page <= pageOf(lastPhysical); page++) yield pageFile(page);
}

export function* checkSystem(survey: Survey): Generator<RawFinding> {
  if (formatOf(survey.location.disk) === "damaged")
    yield { code: "format-damaged", message: `${VERSION_FILE} is missing or damaged.`, file: VERSION_FILE };
  const users = yield* checkTable(survey, USERS);
  const grants = yield* checkTable(survey, RIGHTS);
  if (users) yield* checkUsers(survey, users);
  yield* checkCheckouts(survey, users);
  yield* checkReleases(survey);
  if (survey.scope) return;
  yield* checkGrants(survey, grants ?? [], users);
  const distribution = yield* checkTable(survey, DISTRIBUTION);
  if (distribution) yield* checkDistribution(distribution, survey);
  yield* checkDerived(survey);
  for (const file of damagedLockFiles(survey.location.disk))
    yield { code: "lock-damaged", message: `${file}, a file of the admin's lock, is damaged.`, file };
}
