// An actor's thread. It runs only between a message from the scheduler and its own next one.
import { parentPort, workerData } from "node:worker_threads";
import { Channel } from "./channel.js";
import { register } from "./library.js";
import { Borrower } from "./loans.js";
import { Process } from "./process.js";
import type { Job, Message, Outcome, Reply, Request } from "./protocol.js";

const channel = new Channel<Message, Job & Reply>(workerData.port, workerData.flags, 1);
register(workerData.build, workerData.source);

const borrower = new Borrower();

function send(request: Request) {
  const own = borrower.answer(request);
  if (own) return own;
  channel.send(borrower.withArrears(request));
  return borrower.take(channel.receive());
}

const end = (outcome: Outcome) => channel.send(borrower.withArrears({ call: "end", outcome }));

let escaped: Outcome | undefined;
function onEscape(error: unknown) {
  escaped = { status: "failed", code: "unhandled", message: String(Object(error).stack ?? error), isVssError: false };
}
process.on("unhandledRejection", onEscape).on("uncaughtException", onEscape);

async function serve() {
  let running: Process | undefined;
  for (;;) {
    const job = channel.receive();
    escaped = undefined;
    if (job.identity) running = new Process(job.identity, job.now, send);
    const outcome: Outcome = (await running?.run(job)) ?? { status: "killed" };
    end(outcome.status === "killed" ? outcome : (escaped ?? outcome));
  }
}

parentPort?.postMessage("ready");
serve().catch((error) => {
  onEscape(error);
  if (escaped) end(escaped);
});
