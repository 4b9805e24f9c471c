import type { Source } from "../../disk/byte-source.js";
import { digestOf } from "../../store/format/digest.js";
import { eventsOfType } from "../../store/format/events.js";
import { absenceOf } from "../../store/format/facts.js";
import type { Physical } from "../../store/format/physical.js";
import { openVersion } from "../../store/read/read-version.js";
import { type VersionContent, walkVersions } from "../../store/read/walk-versions.js";
import type { NewVersion } from "../../store/write/transaction.js";
import type { WriteContext } from "../database/database.js";
import type { FileVersion } from "../select/file-versions.js";

/** A version to put on top of a new branch. */
export interface NextVersion {
  content: Source;
  about: NewVersion;
}

/** Makes a file whose log holds its own copy of the history up to that version, so it never needs the original again. */
export async function copyAsBranch(context: WriteContext, file: FileVersion, next?: NextVersion): Promise<Physical> {
  const { tx, view, snapshot, task } = context;
  const { physical: original, version } = file;
  const facts = view.facts(original);
  // Opening it says why, if the version to start from is archived or lost.
  if (absenceOf(facts, version)) (await openVersion(snapshot, file, task)).close();

  const branch = tx.create("file");
  const events = snapshot.events(original);
  for (const event of eventsOfType(events, "version").filter((event) => event.version <= version)) {
    const { change, step, time, user, machine, comment } = event;
    tx.record(branch, { ...event, inherited: true }, { change, step, time, user, machine, comment });
  }
  for (const edit of eventsOfType(events, "comment")) {
    if (edit.version <= version) tx.record(branch, { type: "comment", version: edit.version, text: edit.text });
  }
  for (const gap of facts.absent ?? []) if (gap.from < version) tx.record(branch, { type: "absent", ...gap });
  if (facts.binary !== undefined) tx.record(branch, { type: "filetype", binary: facts.binary });
  tx.record(branch, { type: "branch", from: { physical: original, version } });
  tx.record(original, { type: "branched", to: { physical: branch, version } });
  if (next)
    tx.record(branch, {
      type: "version",
      version: version + 1,
      ...(await digestOf(next.content, task)),
      ...next.about,
    });

  async function* contents(): AsyncGenerator<VersionContent> {
    if (next) yield { version: version + 1, content: next.content };
    yield* walkVersions(snapshot, original, task, version);
  }
  await tx.rewrite(branch, contents());
  return branch;
}
