// How times grow with ten times the files, and with 10,000 versions of one.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as bench from "./measure.mjs";
import { newRepository } from "./tools.mjs";

const FILE = "copy0/addDays/index.js";

function bulkRound(copies) {
  const repository = newRepository("vss", bench.freshFolder("growth", `${copies}`));
  const { work, top, time } = repository;
  const drop = (version, commands) => {
    for (let copy = 0; copy < copies; copy++) {
      fs.mkdirSync(join(work, `copy${copy}`), { recursive: true });
      bench.unpack(bench.tarball(`date-fns@${version}`), join(work, `copy${copy}`));
    }
    bench.settleDisk();
    return time(commands);
  };
  const times = { add: drop("2.25.0", repository.add), "`checkin --all`": drop("2.26.0", repository.upgrade("next")) };
  bench.settleDisk();
  Object.assign(times, {
    "fresh get": time(repository.get(join(top, "fresh"))),
    Analyze: time(repository.verify),
    status: time(repository.status),
  });
  assert.equal(bench.treeHash(join(top, "fresh")), bench.treeHash(work));
  bench.settleDisk();
  return { repository, times };
}

function checkinJob({ work, time, beforeEdit, checkin }) {
  return (round) => {
    time(beforeEdit(FILE));
    fs.appendFileSync(join(work, FILE), `// ${round}\n`);
    return time(checkin(FILE));
  };
}

export async function growth() {
  const { checkIn, checkOut, openDatabase } = await import(pathToFileURL(join(bench.PROJECT, "dist/lib/vss/index.js")));
  const rounds = Array.from({ length: bench.RUNS }, () => [1, 10].map(bulkRound));
  const [small, large] = rounds.at(-1).map(({ repository }) => repository);
  const row = (job, [one, other], limit) => [
    job,
    bench.showTime(one),
    bench.showTime(other),
    bench.against(other, one, "that", limit),
  ];
  const rows = Object.keys(rounds[0][0].times).map((job) =>
    row(
      `${job}, ten times the files`,
      [0, 1].map((size) => bench.median(rounds.map((round) => round[size].times[job]))),
      12,
    ),
  );
  const quick = (...jobs) => Object.values(bench.inTurns({ ...jobs }, 3 * bench.RUNS));
  rows.push(row("check in one file, ten times the files", quick(checkinJob(small), checkinJob(large)), 1.3));

  const long = newRepository("vss", bench.freshFolder("growth", "long"));
  fs.cpSync(join(small.work, "copy0"), join(long.work, "copy0"), { recursive: true });
  long.time(long.add);
  const [db, first] = [
    await openDatabase(long.store, { user: "bench", cwd: long.work }),
    fs.readFileSync(join(long.work, FILE), "utf8"),
  ];
  await checkOut(db, [FILE]);
  for (let version = 2; version <= 10_000; version++) {
    fs.writeFileSync(join(long.work, FILE), `${first}// version ${version}\n`);
    await checkIn(db, [FILE], { keep: version < 10_000 });
  }
  bench.settleDisk();
  const view =
    (...at) =>
    () =>
      bench.vss(["view", FILE, ...at], { cwd: long.work });
  assert.equal(String(view("--at", "1")().stdout), first);
  rows.push(row("view version 1 of 10,000, beside the newest", quick(view(), view("--at", "1")), 2));
  rows.push(row("check in one file, at 10,000 versions", quick(checkinJob(small), checkinJob(long)), 1.3));
  bench.printTable("Growth", ["work", "base", "grown", "target"], rows);
  bench.removeFolder(join(small.top, ".."));
}
