// The actors' threads, which serve one seed after another.
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { MessageChannel, Worker } from "node:worker_threads";
import { type BuildOptions, buildSync } from "esbuild";
import { Channel } from "./channel.js";
import { bundling, register } from "./library.js";
import type { Job, Message, Reply } from "./protocol.js";

export type Thread = Channel<Job | Reply, Message>;

function bundle(options: BuildOptions) {
  const built = buildSync({
    ...options,
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node20",
    write: false,
  });
  return `"use strict";${built.outputFiles[0]?.text}`;
}

/** Makes a build's library known to this thread, and returns its source. */
export function loadBuild(build: string) {
  const source = bundle(bundling(build));
  register(build, source);
  return source;
}

export class Threads {
  private readonly started: Array<{ worker: Worker; thread: Thread }> = [];
  private readonly program = bundle({ entryPoints: [fileURLToPath(new URL("worker.ts", import.meta.url))] });
  private readonly source: string;

  constructor(private readonly build: string) {
    this.source = loadBuild(build);
  }

  async take(count: number) {
    while (this.started.length < count) {
      const { port1, port2 } = new MessageChannel();
      const flags = new Int32Array(new SharedArrayBuffer(8));
      const workerData = { port: port2, flags, build: this.build, source: this.source };
      const worker = new Worker(this.program, { eval: true, workerData, transferList: [port2], execArgv: [] });
      this.started.push({ worker, thread: new Channel(port1, flags, 0) });
      await once(worker, "message");
    }
    return this.started.map(({ thread }) => thread);
  }

  async close() {
    await Promise.all(this.started.splice(0).map(({ worker }) => worker.terminate()));
  }
}
