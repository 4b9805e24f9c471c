// What an agent sends to a point's inbox. Anyone who can write there can send one, so a reader trusts none of it.
import { sha256 } from "../../base/checksum.js";
import { count, type Infer, listOf, nullable, object, oneOf, text } from "../../base/shape.js";
import { foldName, printable } from "../../base/text.js";
import { isTime } from "./table.js";

export const INBOX = "inbox";
export const REPORT_SUFFIX = ".report.json";
export const COLLECTED_SUFFIX = ".files.json";
export const MAX_REPORT_BYTES = 1 << 20;
export const MAX_COLLECTED_BYTES = 8 << 20;
/** Room for base64 and the paths. */
export const MAX_COLLECTED_FILE_BYTES = 2 * MAX_COLLECTED_BYTES;
const MAX_TEXT = 1000;

export const isMessage = object({
  time: isTime,
  action: oneOf("install", "uninstall"),
  status: oneOf("started", "success", "failed", "skipped"),
  messageId: nullable(count),
  description: text,
});
export type Message = Infer<typeof isMessage>;

/** Its messages are oldest first. */
const isJobLog = object({ database: text, id: text, serial: count, messages: listOf(isMessage) });
export type JobLog = Infer<typeof isJobLog>;

export const findingFields = {
  packages: listOf(object({ name: text, version: text })),
  collected: listOf(object({ path: text, size: count })),
};

export const isReport = object({
  format: oneOf(1),
  machine: text,
  time: isTime,
  user: text,
  groups: listOf(text),
  system: text,
  systemVersion: text,
  architecture: text,
  cpu: text,
  cpus: count,
  memory: count,
  freeDisk: count,
  ...findingFields,
  jobs: listOf(isJobLog),
});
export type Report = Infer<typeof isReport>;

export const isCollected = object({ format: oneOf(1), files: listOf(object({ path: text, base64: text })) });
export type Collected = Infer<typeof isCollected>;

/** One bounded line that cannot drive a terminal. */
export function sanitize(untrusted: string, limit = MAX_TEXT): string {
  if (untrusted.length <= limit && /^[ -~]*$/.test(untrusted)) return untrusted;
  const line = printable(untrusted.slice(0, limit + 1).replace(/\r?\n|[\t\u2028\u2029]/g, " "));
  return Math.max(line.length, untrusted.length) > limit ? `${line.slice(0, limit - 3)}...` : line;
}

/** The start of the names of one agent's files. It needs no escaping on any file system or in a URL. */
export function inboxName(machine: string, agent: string): string {
  const name = foldName(machine);
  return `${name.replace(/[^a-z0-9]/g, "-").slice(0, 40)}-${sha256(`${name}\n${agent}`).slice(0, 16)}`;
}
