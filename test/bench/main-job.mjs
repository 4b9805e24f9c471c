// The main job on real input: seven drops of date-fns go into one working folder, and each label is released.
import assert from "node:assert/strict";
import { join } from "node:path";
import {
  freshFolder,
  printTable,
  removeFolder,
  showMemory,
  showTime,
  tarball,
  treeHash,
  unpack,
  vss,
} from "./measure.mjs";

const VERSIONS = ["2.25.0", "2.26.0", "2.27.0", "2.28.0", "2.29.0", "2.29.3", "2.30.0"];

export function mainJob() {
  const top = freshFolder("main-job");
  const [work, plain] = ["date-fns", "plain"].map((name) => freshFolder("main-job", name));
  const inWork = (...args) => vss(args, { cwd: work });
  vss(["init", "db"], { cwd: top });
  inWork("create", "$/date-fns", "--db", "../db");
  inWork("workfold", "$/date-fns", ".", "--db", "../db");
  const checkins = VERSIONS.map((version) => {
    unpack(tarball(`date-fns@${version}`), work);
    const checkin = inWork("checkin", "--all", "-m", version, "--json");
    inWork("label", ".", version);
    return checkin;
  });
  const analysis = inWork("analyze", "--json");
  const { findings, counts } = JSON.parse(analysis.stdout);
  assert.deepEqual(findings, []);
  const rows = VERSIONS.map((version, at) => {
    const release = inWork("release", ".", "--at", `label:${version}`, "--to", "../point");
    unpack(tarball(`date-fns@${version}`), plain);
    assert.equal(treeHash(join(top, "point/packages/date-fns", version, "files")), treeHash(plain));
    return [
      version,
      JSON.parse(checkins[at].stdout).files.length,
      showTime(checkins[at]),
      showMemory(checkins[at]),
      showTime(release),
    ];
  });
  printTable(
    "The main job (single runs)",
    ["date-fns", "items touched", "`checkin --all`", "peak memory", "`release`"],
    rows,
  );
  console.log(
    `\nAnalyze found nothing in ${counts.files} files and ${counts.versions} versions, in ${showTime(analysis)}. Every release equals its tarball.`,
  );
  removeFolder(top);
}
