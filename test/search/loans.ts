// Most calls read a small file that was just opened, and a change of threads costs more than any of them. So the reply
// to an open may lend the content. The actor then answers those calls itself, until its next call of any other kind,
// and the scheduler serves them in arrears. Nothing else has run in between, so the answers are the same.
import type { Message, Reply, Request } from "./protocol.js";

export const LARGEST_LOAN = 64 << 10;

export class Borrower {
  private loan: { handle: unknown; bytes: Uint8Array; now: number } | undefined;
  private readonly arrears: Request[] = [];

  /** Undefined if the scheduler must be asked. */
  answer(request: Request): Reply | undefined {
    if (!this.loan || !("handle" in request) || request.handle !== this.loan.handle) return undefined;
    if (request.call === "write" || request.call === "fsync") return undefined;
    const { bytes, now } = this.loan;
    this.arrears.push(request);
    if (request.call === "read")
      return { now, value: bytes.subarray(request.position, request.position + request.length) };
    if (request.call === "size") return { now, value: bytes.length };
    this.loan = undefined;
    return { now };
  }

  withArrears(message: Message): Message {
    this.loan = undefined;
    return this.arrears.length > 0 ? { ...message, arrears: this.arrears.splice(0) } : message;
  }

  take(reply: Reply) {
    this.loan = reply.loan && { handle: reply.value, bytes: reply.loan, now: reply.now };
    return reply;
  }
}
