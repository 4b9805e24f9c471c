// Picks and joins the versions that a rewritten log is to hold.

import { blocksOf, type Source } from "../../disk/byte-source.js";
import { copyToScratchFile } from "../../disk/node/scratch-file.js";
import type { Context } from "../../repository/database/database.js";
import { storedVersions } from "../../store/format/facts.js";
import type { Physical } from "../../store/format/physical.js";
import { type VersionContent, walkVersions } from "../../store/read/walk-versions.js";

/** The numbers as ranges without gaps. */
export function runsOf(numbers: Iterable<number>): Array<{ from: number; to: number }> {
  const runs: Array<{ from: number; to: number }> = [];
  for (const number of [...numbers].sort((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last?.to === number - 1) last.to = number;
    else runs.push({ from: number, to: number });
  }
  return runs;
}

/** Some of the versions that a walk gives, newest first. */
export interface Picking {
  walk(): AsyncGenerator<VersionContent>;
  /** All that the walk gives, in its order. */
  all: readonly number[];
  wanted: ReadonlySet<number>;
}

/**
 * A rewrite makes each delta from the version before, but a walk keeps a version readable for only one more step.
 * So a version that is followed by unwanted ones is put aside, until the next wanted one has been dealt with.
 */
async function* picked({ task, snapshot }: Context, { walk, all, wanted }: Picking): AsyncGenerator<VersionContent> {
  const aside: Array<Source | undefined> = [];
  let [at, left] = [0, wanted.size];
  try {
    for await (const { version, content } of left > 0 ? walk() : []) {
      const next = all[++at];
      if (!wanted.has(version)) continue;
      const isSafe = --left === 0 || content.bytes !== undefined || (next !== undefined && wanted.has(next));
      const copy = isSafe ? undefined : await copyToScratchFile(blocksOf(content), task, snapshot.disk.scratch);
      aside.push(copy);
      yield { version, content: copy ?? content };
      if (aside.length > 1) aside.shift()?.close();
    }
  } finally {
    for (const copy of aside) copy?.close();
  }
}

/** The file's versions in the database, but for `except`. Ask before recording what comes or goes. */
export function ownVersions(context: Context, file: Physical, except: ReadonlySet<number> = new Set()): Picking {
  const all = storedVersions(context.view.events(file), context.view.facts(file)).map(({ version }) => version);
  const wanted = new Set(all.filter((version) => !except.has(version)));
  return { walk: () => walkVersions(context.snapshot, file, context.task), all, wanted };
}

/** The wanted versions of all, newest first, as `rewrite` takes them. */
export async function* mergedVersions(context: Context, pickings: readonly Picking[]): AsyncGenerator<VersionContent> {
  const walks = pickings.map((picking) => ({ ...picking, versions: picked(context, picking) }));
  try {
    for (const version of walks.flatMap(({ wanted }) => [...wanted]).sort((a, b) => b - a)) {
      const next = await walks.find(({ wanted }) => wanted.has(version))?.versions.next();
      if (next?.done === false) yield next.value;
    }
  } finally {
    for (const { versions } of walks) await versions.return(undefined);
  }
}
