// Reads the whole source once, before anything is written: every log, and every version for its digest.
import type { Task } from "../../../base/task.js";
import { bufferSource } from "../../../disk/byte-source.js";
import { looksBinary } from "../../../repository/text/raw-text.js";
import { type Digest, digestOf } from "../../../store/format/digest.js";
import type {
  Absence,
  FileItem,
  HistoryEntry,
  Item,
  Problem,
  Physical as SourceName,
  SourceSafeDatabase,
} from "../../sourcesafe/index.js";

/** An item's physical name in Microsoft's database. It gets another in ours. */
export type { SourceName };

export type Proof = Digest & { binary: true | undefined };

export interface FoundVersion {
  version: number;
  /** Another file's, before a branch point. */
  log: SourceName;
  entry: HistoryEntry | undefined;
  content: Proof | Absence;
}

export interface Survey {
  source: SourceSafeDatabase;
  items: Map<SourceName, Item>;
  /** For each file, every version number from 1 up. */
  versions: Map<SourceName, FoundVersion[]>;
  /** By the item that was being read. Whether they matter depends on whether that item still exists. */
  problems: Map<SourceName, Problem[]>;
}

async function versionsOf(
  source: SourceSafeDatabase,
  file: FileItem,
  problems: Problem[],
  task: Task,
): Promise<FoundVersion[]> {
  const found: FoundVersion[] = [];
  for (const step of source.readVersions(file)) {
    if (step.kind === "problem") {
      problems.push(step.problem);
      continue;
    }
    const { version, log, entry } = step;
    const content =
      step.kind === "absent"
        ? step.reason
        : { ...(await digestOf(bufferSource(step.bytes), task)), binary: looksBinary(step.bytes) || undefined };
    found.push({ version, log, entry, content });
  }
  return found.reverse();
}

export async function surveySource(source: SourceSafeDatabase, task: Task): Promise<Survey> {
  const survey: Survey = { source, items: new Map(), versions: new Map(), problems: new Map() };
  task.begin("Checking", source.data.logs.length);
  for (const physical of source.data.logs) {
    const { item, problems } = source.readItem(physical);
    const versions = item?.kind === "file" ? await versionsOf(source, item, problems, task) : undefined;
    if (versions) survey.versions.set(physical, versions);
    // A header that counts no version at all has been reported, and leaves nothing to import.
    if (item && versions?.length !== 0) survey.items.set(physical, item);
    if (problems.length > 0) survey.problems.set(physical, problems);
    await task.step();
  }
  return survey;
}

/** The file that this one was branched from and the last version that they have in common, if that file's log is there. */
export function originOf(survey: Survey, file: SourceName): { origin: SourceName; version: number } | undefined {
  const inherited = survey.versions.get(file)?.findLast(({ log }) => log !== file);
  const origin = inherited && survey.items.get(inherited.log);
  return inherited && origin?.kind === "file" && origin.newestVersion >= inherited.version
    ? { origin: origin.physical, version: inherited.version }
    : undefined;
}
