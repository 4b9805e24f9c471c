// One shell runs and times every command, since a fork of Node takes long in the guest.
import { spawn } from "node:child_process";
import fs from "node:fs";
import { createInterface } from "node:readline";

const [STDOUT, STDERR] = ["/run/bench-stdout", "/run/bench-stderr"];
const bash = spawn("bash", { stdio: ["pipe", "pipe", "inherit"] });
const replies = createInterface({ input: bash.stdout })[Symbol.asyncIterator]();

/** Runs a line of shell, which must succeed. Gives its seconds and its output. */
export async function sh(line) {
  bash.stdin.write(
    `start=$EPOCHREALTIME; (${line}) </dev/null >${STDOUT} 2>${STDERR}; echo $? $start $EPOCHREALTIME\n`,
  );
  const [status, start, end] = (await replies.next()).value.split(" ").map(Number);
  const [stdout, stderr] = [STDOUT, STDERR].map((file) => fs.readFileSync(file, "utf8"));
  if (status !== 0) throw new Error(`${line} exited with ${status}:\n${(stderr + stdout).slice(0, 2000)}`);
  return { seconds: end - start, stdout };
}

/** The host's files are read anew at each open, which would count against whoever starts the most programs. */
export async function loadPrograms() {
  await sh("mkdir /run/lib && cp /usr/bin/{git,cp,mv,sync} /run/bin && ln -s git /run/bin/git-upload-pack");
  await sh("ln -s git /run/bin/git-receive-pack");
  await sh("ldd /run/bin/{node,git,cp,mv,sync} | grep -oP '=> \\K/\\S+' | sort -u | xargs cp -t /run/lib");
  bash.stdin.write("export LD_LIBRARY_PATH=/run/lib GIT_EXEC_PATH=/run/bin GIT_CONFIG_NOSYSTEM=1\n");
}
