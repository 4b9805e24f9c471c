// Builds the released commit from git history, with its own dependencies and its own build, for test/released/.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Version 0.1.0, which writes format 1. */
export const RELEASED_COMMIT = "bcc59e8f51ff33548e80e3bbfc816f4acccbacfe";

const root = fileURLToPath(new URL("..", import.meta.url));

/** It appears by one rename, so if it exists the build is whole. */
export const RELEASED_FOLDER = join(root, "node_modules", ".cache", "vss-released", RELEASED_COMMIT);

const git = (...args) => spawnSync("git", args, { cwd: root, encoding: "utf8" });

function requireCommit() {
  const found = git("cat-file", "-e", `${RELEASED_COMMIT}^{commit}`);
  if (found.status === 0) return;
  if (found.error) throw new Error(`git is needed to build the release: ${found.error.message}`);
  const remedy =
    git("rev-parse", "--is-shallow-repository").stdout.trim() === "true"
      ? "This is a shallow clone. Run `git fetch --unshallow`, or have CI fetch the whole history."
      : "Run this in a git clone with the project's whole history.";
  throw new Error(`The released commit ${RELEASED_COMMIT} is not here. ${remedy}`);
}

function run(cwd, program, ...args) {
  const { status, error } = spawnSync(program, args, { cwd, stdio: ["ignore", 2, 2] });
  if (status === 0) return;
  throw new Error(`Building the release failed at \`${program} ${args.join(" ")}\`. ${error?.message ?? ""}`.trim());
}

/** Does nothing if the release has been built before. */
export function buildRelease() {
  if (fs.existsSync(RELEASED_FOLDER)) return;
  requireCommit();
  console.error(`Building the released commit ${RELEASED_COMMIT.slice(0, 7)}.`);
  fs.mkdirSync(dirname(RELEASED_FOLDER), { recursive: true });
  const stage = fs.mkdtempSync(`${RELEASED_FOLDER}-`);
  try {
    run(root, "git", "archive", "--output", join(stage, "source.tar"), RELEASED_COMMIT);
    run(stage, "tar", "-xf", "source.tar");
    fs.rmSync(join(stage, "source.tar"));
    // The two steps of its `npm run build`. The first installs what its lock file names.
    run(stage, process.execPath, ".scripts/install.mjs");
    run(stage, process.execPath, ".scripts/build.mjs", "--library");
    // A temporary folder starts as its owner's alone.
    fs.chmodSync(stage, 0o755);
    fs.renameSync(stage, RELEASED_FOLDER);
  } catch (error) {
    // Another run may have finished first.
    if (!fs.existsSync(RELEASED_FOLDER)) throw error;
  } finally {
    fs.rmSync(stage, { recursive: true, force: true });
  }
}

if (process.argv[1] && fs.realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  try {
    buildRelease();
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
