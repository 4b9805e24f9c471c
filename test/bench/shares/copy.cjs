// The yardstick for bulk work on a share: bare Node copies files whose names it already knows, 32 at a time.
// Usage: UV_THREADPOOL_SIZE=32 node copy.cjs PLAN, a JSON file of { levels, pairs, flushes }. Each level is a list of
// folders to make, and each pair is [from, to].
const fs = require("node:fs");

const IN_FLIGHT = 32;
const { levels, pairs, flushes } = JSON.parse(fs.readFileSync(process.argv[2], "utf8"));
const call = (name, ...args) =>
  new Promise((resolve, reject) => fs[name](...args, (error, value) => (error ? reject(error) : resolve(value))));

function overlapped(items, work) {
  const queue = items.values();
  const worker = async () => {
    for (const item of queue) await work(item);
  };
  return Promise.all(Array.from({ length: IN_FLIGHT }, worker));
}

async function copy([from, to]) {
  const content = await call("readFile", from);
  const file = await call("open", to, "wx");
  await call("write", file, content);
  if (flushes) await call("fsync", file);
  await call("close", file);
}

async function flushFolder(path) {
  const folder = await call("open", path, "r");
  await call("fsync", folder);
  await call("close", folder);
}

async function main() {
  for (const level of levels) await overlapped(level, (folder) => call("mkdir", folder));
  await overlapped(pairs, copy);
  if (flushes) await overlapped(levels.flat(), flushFolder);
}

main();
