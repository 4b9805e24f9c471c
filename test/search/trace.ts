import type { Command, Outcome, Request } from "./protocol.js";

export interface TraceEntry {
  /** Virtual milliseconds since the run began. */
  time: number;
  actor: string;
  /** A request, or what the scheduler did: `begin`, `end`, `stall`, `kill` or `damage`. */
  call: string;
  path?: string;
  to?: string;
  detail?: string;
  /** The code that the call failed with. */
  error?: string;
  /** What the share did that a local disk would not. */
  quirks?: string[];
}

export function detailOf(request: Request, value: unknown) {
  switch (request.call) {
    case "read":
      return `${Object(value).length ?? request.length} at ${request.position}`;
    case "write":
      return `${request.bytes.length} at ${request.position}`;
    case "stat":
      return value ? `size ${Object(value).size}` : "not found";
    case "list":
      return Array.isArray(value) ? value.map(({ name }) => name).join(" ") : undefined;
    case "size":
    case "isRunning":
      return String(value);
    case "sleep":
      return `${Math.round(request.ms)} ms`;
    case "acknowledge":
      return request.change?.toString();
    default:
      return "message" in request ? request.message : undefined;
  }
}

export function describeCommand({ kind, ...rest }: Command) {
  return Object.keys(rest).length > 0 ? `${kind} ${JSON.stringify(rest)}` : kind;
}

export function describeOutcome(outcome: Outcome) {
  if (outcome.status === "failed") return `${outcome.code}: ${outcome.message}`;
  const { status, ...rest } = outcome;
  return `${status} ${JSON.stringify(rest, (key, value) => (key === "sha256" ? value?.slice(0, 8) : value))}`;
}

/** Entries `from` up to `to`, each with its number, by which verdicts name them. */
export function describeTrace(trace: readonly TraceEntry[], from = 0, to = trace.length) {
  return trace.slice(from, to).map(({ time, actor, call, path, to: target, detail, error, quirks }, at) => {
    const words = [call, path, target && `-> ${target}`, error ? `! ${error}` : detail, quirks && `[${quirks}]`];
    const head = `${String(from + at).padStart(6)} ${(time / 1000).toFixed(3).padStart(8)} ${actor.padEnd(14)}`;
    return `${head} ${words.filter(Boolean).join(" ")}`;
  });
}
