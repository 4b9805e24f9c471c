// Tells the release's faults apart, by what a run's trace shows and by what was lost. This knows format 1's layout.
import type { Run } from "../search/search.js";
import type { TraceEntry } from "../search/trace.js";

type Step = TraceEntry & { at: number };

/** Each command's steps, in order. */
function commandsOf({ trace, attempts }: Run) {
  const steps = trace.map((entry, at): Step => ({ ...entry, at }));
  const own = attempts.map(({ actor, start, end }) =>
    start < 0 ? [] : steps.slice(start, end).filter((step) => step.actor === actor),
  );
  return { steps, commands: own };
}

const isRename = ({ call, error, quirks }: Step) => call === "rename" && (!error || quirks?.includes("reply lost"));
const isRetirement = (step: Step) =>
  isRename(step) && /\/db\/data\/changes\/\d+\/work\/old-.*\.[ab]$/.test(step.to ?? "");
const isFold = (step: Step) => isRename(step) && step.to?.endsWith("/db/data/changes/folded");

/** The starting database's items are numbered in the order that they were added. */
const FILES: Record<string, string> = { caaaaaaa: "$/shared/a", daaaaaaa: "$/shared/b" };

function losesVersionsOf({ violations }: Run, dataFile = "") {
  const file = FILES[dataFile.slice(-10, -2)];
  return violations.some(
    ({ rule, attempt: { command } }) => rule === "lost" && "file" in command && command.file === file,
  );
}

/** Analyze cannot say so if the loss keeps it from starting, but then neither can anything else start. */
const losesJournal = ({ violations }: Run) =>
  violations.some(
    ({ rule, message }) => ["unsound", "lost"].includes(rule) && /journal-missing|journal is missing/.test(message),
  );

/** A writer read a replaced log by name, left the new one unpatched, and retired the data file all the same. */
function skippedPatch(run: Run) {
  return commandsOf(run).commands.some((steps) =>
    steps.filter(isRetirement).some(({ path }) => {
      const onLog = steps.filter((step) => step.path === path?.slice(0, -2));
      const calls = onLog.map(({ call, error }) => (error ? "failed" : call));
      const sawOld = onLog.some(({ quirks }) => quirks?.includes("old file"));
      return sawOld && calls.includes("update") && !calls.includes("write") && losesVersionsOf(run, path);
    }),
  );
}

/** While a writer slept, its work folder outlived its removal, and a later commit put the file that it then retired. */
function lateRetirement(run: Run) {
  const { steps, commands } = commandsOf(run);
  return commands.some((own) =>
    own.filter(isRetirement).some(({ at, actor, path, to = "" }) => {
      const work = to.slice(0, to.lastIndexOf("/"));
      const opened = own.findLast((step) => step.at < at && step.call === "open" && step.path === `${work}/spool`);
      const meanwhile = steps.slice(opened?.at ?? at, at).filter((step) => step.actor !== actor);
      return (
        meanwhile.some((step) => step.path === `${work}/spool` && step.call === "remove" && step.quirks) &&
        meanwhile.some((step) => isRename(step) && step.to === path && !step.path?.startsWith(`${work}/`)) &&
        losesVersionsOf(run, path)
      );
    }),
  );
}

/** One fold read the journal, another replaced the folded file, and then the first replaced that. */
function overlappingFolds(run: Run) {
  const { steps, commands } = commandsOf(run);
  const isOvertaken = (own: Step[]) =>
    own.filter(isFold).some(({ at, actor, path }) => {
      const began = own.findLast((step) => step.call === "stat" && step.at < at && step.path !== path)?.at ?? at;
      return steps.slice(began, at).some((step) => step.actor !== actor && isFold(step));
    });
  return commands.some(isOvertaken) && losesJournal(run);
}

/** The reply to the commit's rename was lost, and its writer then removed the record through the old name. */
function discardedCommit(run: Run) {
  const discards = (own: Step[]) =>
    own
      .filter((step) => step.quirks?.includes("reply lost") && /\/db\/data\/changes\/\d+$/.test(step.to ?? ""))
      .some(({ path }) => own.some((step) => step.call === "remove" && !step.error && step.path === `${path}/record`));
  return commandsOf(run).commands.some(discards) && losesJournal(run);
}

export const FAULTS = { skippedPatch, lateRetirement, overlappingFolds, discardedCommit };

export const faultsIn = (run: Run) =>
  run.violations.length === 0 ? [] : Object.entries(FAULTS).flatMap(([name, shows]) => (shows(run) ? [name] : []));
