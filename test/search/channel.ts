import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";

/** One end of a blocking channel between two threads that take turns. Each end has a flag that says "you have mail". */
export class Channel<Out, In> {
  constructor(
    private readonly port: MessagePort,
    private readonly flags: Int32Array,
    private readonly side: 0 | 1,
  ) {}

  send(message: Out) {
    this.port.postMessage(message);
    Atomics.store(this.flags, 1 - this.side, 1);
    Atomics.notify(this.flags, 1 - this.side);
  }

  receive(limitMs = Number.POSITIVE_INFINITY): In {
    // A notification can come after its flag has been seen, and so wake the next wait too early.
    while (Atomics.exchange(this.flags, this.side, 0) === 0) {
      if (Atomics.wait(this.flags, this.side, 0, limitMs) === "timed-out") throw new Error("An actor's thread hangs.");
    }
    return receiveMessageOnPort(this.port)?.message;
  }
}
