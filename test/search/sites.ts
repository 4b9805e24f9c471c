// The places at which a command can stall. Most of its calls read the same few files, and most faults hide behind a
// call that it makes once, so chances are shared out by kind of call. A calm rehearsal shows which kinds there are.
import { isDone } from "./ledger.js";
import { type Command, DATABASE } from "./protocol.js";
import type { World } from "./world.js";

export const CHANGING = [
  "create",
  "update",
  "write",
  "fsync",
  "flush",
  "makeFolder",
  "remove",
  "removeFolder",
  "rename",
];

interface Call {
  call: string;
  path?: string;
  to?: string;
}

/** The same for calls that differ only in a number or a random name, and for changes that differ in their item. */
export function siteOf({ call, path = "", to = "" }: Call) {
  const paths = `${path} ${to}`.replace(/[0-9a-f]{12}|\d+/g, "");
  return `${call} ${CHANGING.includes(call) ? paths.replace(/\b[a-z]\b|[a-z]{2}a{6}/g, "") : paths}`;
}

/** By kind of command, how often it came to each site. */
export type Sites = Map<Command["kind"], Map<string, number>>;

const files = (id: string, ...names: string[]) => Object.fromEntries(names.map((name) => [name, { id: id + name }]));

const REHEARSAL: Command[] = [
  { kind: "label", name: "first" },
  { kind: "check-in-all", project: "$/shared", files: files("all", "a", "b") },
  { kind: "check-in", project: "$/own", files: files("own", "ann") },
  { kind: "add", project: "$/added", files: files("add", "one", "two") },
  { kind: "label", name: "second" },
  { kind: "add-user", name: "other" },
  { kind: "read", file: "$/shared/a", at: 1 },
  { kind: "stream", file: "$/shared/a", at: 1 },
  { kind: "list" },
  { kind: "names" },
  { kind: "analyze", folder: DATABASE },
  { kind: "backup" },
  { kind: "destroy", item: "$/doomed" },
  { kind: "archive", item: "$/attic", archive: "/share/attic.tgz" },
  { kind: "restore", archive: "/share/attic.tgz" },
  { kind: "delete-unused" },
  { kind: "compress" },
  { kind: "fix" },
];

export async function rehearse(world: World): Promise<Sites> {
  const { run } = world.alone("ann", world.machine("stage"), "before");
  const sites: Sites = new Map();
  for (const command of REHEARSAL) {
    const attempt = await run(command);
    if (!isDone(attempt)) throw new Error(`${command.kind} fails on a calm disk: ${JSON.stringify(attempt.outcome)}`);
    const counts = new Map<string, number>();
    for (const site of world.trace.slice(attempt.start + 1, attempt.end).map(siteOf))
      counts.set(site, (counts.get(site) ?? 0) + 1);
    sites.set(command.kind, counts);
  }
  return sites;
}
