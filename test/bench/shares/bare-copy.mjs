// Plans a run of copy.cjs, measures it and checks what it made.
import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

const COPY = fileURLToPath(new URL("copy.cjs", import.meta.url));

/** Their paths from `top`. */
export const filesBelow = (top) =>
  fs.readdirSync(top, { recursive: true }).filter((path) => fs.lstatSync(`${top}/${path}`).isFile());

/** The folders that these paths need, by depth. */
function folderLevels(paths) {
  const levels = [];
  for (const names of paths.map((path) => path.split("/"))) {
    for (let depth = 0; depth < names.length - 1; depth++) {
      levels[depth] ??= new Set();
      levels[depth].add(names.slice(0, depth + 1).join("/"));
    }
  }
  return levels.map((level) => [...level]);
}

/** Linux takes the creates in one folder one at a time, so the files in flight must be for different folders. */
function acrossFolders(pairs) {
  const counts = new Map();
  const ranked = pairs.map((pair) => {
    const folder = dirname(pair[1]);
    counts.set(folder, (counts.get(folder) ?? 0) + 1);
    return { pair, rank: counts.get(folder) };
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ pair }) => pair);
}

/** Each pair is a path from the folder `from`, and one from the new folder `to`. */
export async function bareCopy(site, { from, to, pairs, flushes }) {
  assert.ok(pairs.length >= site.plan.files, `Only ${pairs.length} files were found in ${from}.`);
  const below = folderLevels(pairs.map(([, target]) => target));
  const plan = {
    levels: [[to], ...below.map((level) => level.map((folder) => `${to}/${folder}`))],
    pairs: acrossFolders(pairs).map(([source, target]) => [`${from}/${source}`, `${to}/${target}`]),
    flushes,
  };
  fs.writeFileSync(`${site.local}/copy.json`, JSON.stringify(plan));
  const result = await site.measure(`UV_THREADPOOL_SIZE=32 node ${COPY} copy.json`);
  const read = (path) => fs.readFileSync(path.replace(site.share, site.server));
  for (const [source, target] of plan.pairs) assert.ok(read(source).equals(read(target)), `${target} is no copy.`);
  return result;
}
