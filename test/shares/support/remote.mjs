// A real process that works for a scenario, one job of worker.mjs at a time.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const WORKER = fileURLToPath(new URL("worker.mjs", import.meta.url));

/** It runs on the machine of the given client, and with `account` as that Unix account. It ends with the site. */
export function startWorker(site, machine, account) {
  const child = spawn(...machine.nodeOnMachine(WORKER, ...(account ? [account] : [])), {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(child, "close");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  // A worker that has died shows as a missing answer.
  child.stdin.on("error", () => {});
  site.endings.push(() => {
    child.kill("SIGKILL");
    return ended;
  });
  return {
    resume: () => child.kill("SIGCONT"),
    /** The job's result. It throws what the job threw, or the code KILLED. */
    async ask(job, client, details = {}, onStop = () => {}) {
      child.stdin.write(`${JSON.stringify({ job, settings: client.settings, details })}\n`);
      for (;;) {
        const line = await lines.next();
        if (line.done) {
          const [status, signal] = await ended;
          throw Object.assign(new Error(`The worker ended with ${signal ?? status}.`), {
            code: signal ? "KILLED" : "",
          });
        }
        const { warning, isStopping, error, value } = JSON.parse(line.value);
        if (warning) client.task.onWarning(warning);
        else if (isStopping) onStop();
        else if (error) throw Object.assign(new Error(), error);
        else return value;
      }
    },
  };
}
