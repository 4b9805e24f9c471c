// The same work as each tool's users would do it. A job is a list of commands, which are timed together.
import fs from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chosen, isInstalled, run, total, VSS } from "./measure.mjs";

const GIT = [
  "git",
  ...[
    "core.fsync=all",
    "core.fsyncMethod=batch",
    "gc.auto=0",
    "maintenance.auto=false",
    "user.name=bench",
    "user.email=bench@example.com",
  ].flatMap((setting) => ["-c", setting]),
];
const FLOOR = [process.execPath, fileURLToPath(new URL("floor.cjs", import.meta.url))];

/** Each takes the folder of the repository, which holds `work`. Commands run in `work`. */
const TOOLS = {
  vss: (top) => ({
    store: join(top, "db"),
    init: [[...VSS, "init", "../db"]],
    add: [[...VSS, "add", ".", "-R", "--db", "../db", "-m", "add"]],
    upgrade: (name) => [[...VSS, "checkin", "--all", "-m", name]],
    get: (into) => [[...VSS, "get", "$/work", "-R", "--into", into]],
    verify: [[...VSS, "analyze"]],
    beforeEdit: (file) => [[...VSS, "checkout", file]],
    checkin: (file) => [[...VSS, "checkin", file, "-m", "edit"]],
    status: [[...VSS, "status", "-R"]],
    update: [[...VSS, "get", ".", "-R"]],
  }),
  git: (top) => ({
    store: join(top, "work/.git"),
    init: [[...GIT, "init", "-q", "--template="]],
    add: [
      [...GIT, "add", "-A", "-f"],
      [...GIT, "commit", "-qm", "first drop"],
    ],
    upgrade: (name) => [
      [...GIT, "add", "-A", "-f"],
      [...GIT, "commit", "-qm", name],
    ],
    get: (into) => [[...GIT, "clone", "-q", "--shared", ".", into]],
    verify: [[...GIT, "fsck", "--full"]],
    checkin: (file) => [[...GIT, "commit", "-qm", "an edit", file]],
    status: [[...GIT, "status", "--short"]],
    update: [[...GIT, "checkout", "-q", "."]],
  }),
  svn: (top) => {
    const url = pathToFileURL(join(top, "repo")).href;
    const addAll = ["svn", "add", "-q", "--force", "--no-ignore", "--no-auto-props", "."];
    const removeMissing = [
      "sh",
      "-c",
      "svn status | sed -n 's/^!.......\\(.*\\)/\\1@/p' | tr '\\n' '\\0' | xargs -0 -r svn rm -q --force",
    ];
    return {
      store: join(top, "repo"),
      init: [
        ["svnadmin", "create", "../repo"],
        ["svn", "checkout", "-q", url, "."],
      ],
      add: [addAll, ["svn", "commit", "-qm", "first drop"]],
      // It trusts size and time, and would miss edits in a drop whose files all have one time.
      beforeUpgrade: [["sh", "-c", "find . -name .svn -prune -o -type f -exec touch {} +"]],
      upgrade: (name) => [removeMissing, addAll, ["svn", "commit", "-qm", name], ["svn", "update", "-q"]],
      get: (into) => [["svn", "checkout", "-q", url, into]],
      verify: [["svnadmin", "verify", "-q", "../repo"]],
      checkin: (file) => [["svn", "commit", "-qm", "an edit", file]],
      status: [["svn", "status"]],
      update: [["svn", "update", "-q"]],
    };
  },
  fossil: (top) => {
    const commit = (...args) => ["fossil", "commit", "--no-warnings", "-m", ...args];
    return {
      store: join(top, "repo.fossil"),
      init: [
        ["fossil", "init", "../repo.fossil"],
        ["fossil", "open", "-f", "../repo.fossil"],
      ],
      add: [["fossil", "addremove", "--dotfiles"], commit("add")],
      upgrade: (name) => [["fossil", "addremove", "--dotfiles"], commit(name, "--hash")],
      get: (into) => [["fossil", "open", "-f", join(top, "repo.fossil"), "--workdir", into]],
      verify: [["fossil", "test-integrity", "-R", "../repo.fossil"]],
      checkin: (file) => [commit("edit", file)],
      status: [["fossil", "changes"]],
      update: [["fossil", "update"]],
    };
  },
  floor: () => ({
    init: [[...FLOOR, "init", "../db"]],
    add: [[...FLOOR, "store", "../db"]],
    upgrade: () => [[...FLOOR, "store", "../db"]],
    get: (into) => [[...FLOOR, "get", "../db", into]],
    verify: [[...FLOOR, "verify", "../db"]],
  }),
};

export const chosenTools = (usual) => chosen("BENCH_TOOLS", Object.keys(TOOLS), usual);

/** The tools that are installed. A missing one is skipped, visibly. */
export function installedTools(wanted) {
  return wanted.filter((name) => {
    const isThere = name === "vss" || name === "floor" || isInstalled(name);
    if (!isThere) console.log(`\nSkipped: ${name} is not installed.`);
    return isThere;
  });
}

/** A new repository of that tool in `top`, with an empty working folder. */
export function newRepository(name, top) {
  const work = join(top, "work");
  fs.mkdirSync(work, { recursive: true });
  const jobs = TOOLS[name](top);
  const time = (commands = [], env = {}) => total(commands.map((command) => run(command, { cwd: work, env })));
  time(jobs.init);
  return { ...jobs, top, work, time };
}
