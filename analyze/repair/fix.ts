// `analyze --fix`: examines, repairs the most basic thing that is wrong, and goes round again until nothing is left to do.

import { usingAsync } from "../../vss/base/cleanup.js";
import { readRange } from "../../vss/disk/byte-source.js";
import { looksBinary } from "../../vss/repository/text/raw-text.js";
import { logFile } from "../../vss/store/format/layout.js";
import { headerOf } from "../../vss/store/format/log-format.js";
import { isPhysical, type Physical, ROOT } from "../../vss/store/format/physical.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import type { Transaction } from "../../vss/store/write/transaction.js";
import type { Code, RawFinding } from "../passes/findings.js";
import { type Examination, examine } from "../passes/run-passes.js";
import { type DonorSet, ownDonors } from "./donors.js";
import { linkRepairs, putInLostAndFound } from "./event-repairs.js";
import { repairAdminLock, repairDerived, repairFormat, repairNames, repairUsersTxt } from "./files.js";
import { ITEM_CODES, ItemRepairer } from "./items.js";
import { repairJournal } from "./journal.js";
import { repairPlan } from "./pending-commit.js";
import type { Run } from "./repair-context.js";
import { Salvager } from "./salvage.js";
import { tableRepairs } from "./tables.js";

const MAX_ROUNDS = 16;

type Staging = (tx: Transaction) => Promise<void> | void;

/** Files that no history accounts for. Their content goes to lost+found as new items, and nothing else is believed. */
function strayRepair(run: Run, { survey }: Examination, physical: Physical): [retire: Staging, rescue: Staging] {
  const files = survey.inventory.items.get(physical) ?? [];
  const data = files.filter((file) => /\.[ab]$/.test(file));
  run.actions.push(
    `${physical}: removed its files${data.length > 0 ? ", and put their content in $/lost+found" : ""}.`,
  );
  const rescue: Staging = async (tx) => {
    for (const file of data) {
      const content = tx.snapshot.files.open(file);
      if (!content) continue;
      await usingAsync(content, async () => {
        const item = tx.create("file");
        const binary = looksBinary(readRange(content, 0, Math.min(content.size, 8192))) || undefined;
        await tx.addVersion(item, content, { action: "add", mtime: tx.author.time, binary, project: "$/lost+found" });
        putInLostAndFound(tx, { physical: item, kind: "file", name: file.slice(2) });
      });
    }
  };
  const retire: Staging = (tx) => {
    for (const file of files) tx.stage.retire(file);
  };
  return [retire, rescue];
}

/** Logs that lie under another item's name, by their true owners, where those have no log of their own. */
function strayLogs(snapshot: Snapshot, found: readonly RawFinding[]): Map<string, string> {
  const ownerOf = (physical: Physical): string | undefined => snapshot.readFile(logFile(physical), headerOf)?.name;
  const strays = new Map<string, string>();
  for (const { physical } of found.filter(({ code }) => code.startsWith("log-") || code === "item-unknown")) {
    const owner = physical && ownerOf(physical);
    if (physical && isPhysical(owner) && ownerOf(owner) !== owner) strays.set(owner, logFile(physical));
  }
  return strays;
}

async function itemRepairs(run: Run, { survey, found, pathOf }: Examination, donorSet: DonorSet): Promise<Staging[]> {
  const damaged = new Set(found.flatMap(({ code, physical }) => (physical && ITEM_CODES.has(code) ? [physical] : [])));
  if (damaged.size === 0) return [];
  const { snapshot } = survey.baseline;
  const salvager = new Salvager(
    snapshot,
    [...ownDonors(survey, run.originals.folder, run.task), ...donorSet.donors],
    run.task,
  );
  for (const { event } of [...damaged].flatMap((physical) => survey.items.get(physical)?.history ?? [])) {
    if (event.type === "version") donorSet.mayBeWanted.add(event.sha256);
  }
  const strays = strayLogs(snapshot, found);
  const stagings: Staging[] = [];
  run.task.begin("Repairing", damaged.size);
  for (const physical of damaged) {
    const item = survey.items.get(physical);
    const repair =
      item &&
      (await new ItemRepairer(snapshot, salvager, item, run.options.acceptLoss === true, strays.get(physical)).plan());
    if (repair) {
      run.actions.push(`${pathOf(physical) ?? "?"} (${physical}): ${repair.steps.join("; ")}.`);
      stagings.push(repair.stage);
    }
    await run.task.step();
  }
  return stagings;
}

async function commitAll(
  run: Run,
  { survey }: Examination,
  stagings: readonly Staging[],
  isUndone: (file: string) => boolean,
): Promise<boolean> {
  if (stagings.length === 0) return false;
  const fill = async (tx: Transaction): Promise<void> => {
    for (const stage of stagings) await stage(tx);
  };
  await run.commit(survey, "repair", fill, isUndone);
  return true;
}

/** In the order in which each needs the ones before it. A step returns whether it changed anything. */
function stepsFor(run: Run, examination: Examination, donorSet: DonorSet): Array<() => Promise<boolean>> {
  const { survey, found, pathOf } = examination;
  const when = (code: Code, repair: (run: Run, of: typeof survey) => Promise<void>) => async (): Promise<boolean> => {
    if (!found.some((one) => one.code === code)) return false;
    await repair(run, survey);
    return true;
  };
  const basics = [
    () => repairNames(run, survey, found),
    when("format-damaged", repairFormat),
    when("lock-damaged", repairAdminLock),
    when("plan-damaged", repairPlan),
    () => repairJournal(run, survey, found, donorSet.databases),
  ];
  // Every other repair takes the journal's word, so none is made while that is in doubt.
  if (found.some(({ code }) => code.startsWith("journal-")) && !run.isDryRun) return basics;
  const strays = async (): Promise<boolean> => {
    const unknown = found.flatMap(({ code, physical }) => (code === "item-unknown" && physical ? [physical] : []));
    const repairs = unknown.map((physical) => strayRepair(run, examination, physical));
    return commitAll(
      run,
      examination,
      [...repairs.map(([retire]) => retire), ...repairs.map(([, rescue]) => rescue)],
      () => false,
    );
  };
  const links = async (): Promise<boolean> => {
    const repairs = linkRepairs(survey, found, run.options.acceptLoss === true);
    for (const { physical, step } of repairs) run.actions.push(`${pathOf(physical) ?? "?"} (${physical}): ${step}.`);
    return commitAll(
      run,
      examination,
      repairs.map(({ stage }) => stage),
      () => false,
    );
  };
  const contents = async (): Promise<boolean> =>
    commitAll(
      run,
      examination,
      [...(await itemRepairs(run, examination, donorSet)), ...tableRepairs(run, survey, found, donorSet.databases)],
      () => true,
    );
  if (!survey.items.has(ROOT)) return basics;
  return [
    ...basics,
    () => repairDerived(run, survey, found),
    contents,
    strays,
    links,
    when("users-txt", repairUsersTxt),
  ];
}

/** Returns every examination that it made. In a dry run that is only the first, with all repairs that it already shows. */
export async function fix(run: Run, first: Examination, donorSet: DonorSet): Promise<Examination[]> {
  const examinations = [first];
  const summary = ({ found }: Examination): string =>
    found.map(({ code, physical, message }) => code + physical + message).join();
  const seen = new Set<string>();
  // A round that ends where an earlier one began has achieved nothing, and nor would the next.
  for (let last = first; examinations.length <= MAX_ROUNDS && !seen.has(summary(last)); examinations.push(last)) {
    seen.add(summary(last));
    let hasChanged = false;
    for (const step of stepsFor(run, last, donorSet)) if (!hasChanged) hasChanged = (await step()) && !run.isDryRun;
    if (!hasChanged) break;
    last = await examine(run.location, run.task, { proved: provedIn(last) });
  }
  return examinations;
}

/** Items that were sound, whose content need not be rebuilt again while we hold the lock and leave them alone. */
export function provedIn({ survey, found }: Examination): Set<Physical> {
  const doubtful = new Set(found.map(({ physical }) => physical));
  return new Set([...survey.items.keys()].filter((physical) => !doubtful.has(physical)));
}
