// What crosses between the pool and its workers, and what both do with it.
import type { MessagePort } from "node:worker_threads";

/** It `isAhead` unless its outcome is being asked for just now. Inputs and outcomes must be plain data. */
export type Job<In, Out> = (input: In, isAhead: boolean) => Out | undefined | Promise<Out | undefined>;

export interface WorkerStart<Order = unknown> {
  order: Order;
  port: MessagePort;
}

export interface BatchMessage<In> {
  number: number;
  inputs: Array<In | undefined>;
  /** In shared memory: 0 until a thread has claimed the batch. */
  state: Int32Array;
}

/** A batch is done, or a long job has passed over so much more content. */
export type WorkerMessage<Out> = { number: number; outcomes: Array<Out | undefined> } | { bytes: number };

/** Whether the batch is now this thread's. */
export function claim({ state }: BatchMessage<unknown>): boolean {
  return Atomics.compareExchange(state, 0, 0, 1) === 0;
}

export async function runBatch<In, Out>(
  { inputs }: BatchMessage<In>,
  job: Job<In, Out>,
  outcomes: Array<Out | undefined> = [],
): Promise<Array<Out | undefined>> {
  for (const input of inputs) {
    const outcome = input === undefined ? undefined : job(input, true);
    outcomes.push(outcome instanceof Promise ? await outcome : outcome);
  }
  return outcomes;
}
