import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import type * as Threads from "node:worker_threads";

/** A helper on another core. Its work must be such that the first thread can do whatever it leaves undone. */
export class SecondThread {
  isAlive = true;

  private constructor(private readonly worker: Threads.Worker) {
    worker.on("error", () => {}).on("exit", () => (this.isAlive = false));
  }

  /** Runs the module `name`, which lies beside the module `beside` and is of its kind. Undefined where a second thread cannot be had. */
  static start(name: string, beside: string, workerData: unknown): SecondThread | undefined {
    if (availableParallelism() < 2) return undefined;
    try {
      const load = createRequire(beside);
      const { Worker }: typeof Threads = load("node:worker_threads");
      return new SecondThread(
        new Worker(load.resolve(`./${name}${beside.endsWith(".cjs") ? ".cjs" : ".js"}`), { workerData }),
      );
    } catch {
      // Someone has bundled the library without that file.
      return undefined;
    }
  }

  send(message: unknown): void {
    this.worker.postMessage(message);
  }

  /** Lets the event loop run, and with it the news that the thread has died. */
  static wait(): Promise<void> {
    return new Promise((resolve) => setTimeout(resolve, 1));
  }

  close(): void {
    void this.worker.terminate();
  }
}
