// One run through every command, for comparing what two builds print.
import fs from "node:fs";
import { eventfulDatabase } from "../support/sourcesafe/index.js";
import { agent, toolFiles } from "./package.js";
import type { Build } from "./released.js";
import { ANN, type RunOptions, type Site } from "./site.js";

export interface Line extends RunOptions {
  line: string;
  /** For a command that runs until it is stopped: another to run beside it. */
  meanwhile?: string;
}

/** A command, which is run with --json, or something that happens between two. */
export type Step = string | Line | ((site: Site, build: Build) => unknown);

const write =
  (files: Record<string, string>): Step =>
  (site) =>
    site.write(files);
const inApp = (...lines: string[]): Step[] => lines.map((line) => ({ line, cwd: "app" }));

const DAILY_WORK: Step[] = [
  "init db",
  write({ "app/a.txt": "one\ntwo\n", "app/b.txt": "b\n", "app/c.bin": "\0", "app/docs/d.txt": "d\n" }),
  "add app -R -m First",
  ...inApp("checkout a.txt b.txt -m Mine"),
  write({ "app/a.txt": "one\ntwo\nthree\n", "app/new.txt": "new\n" }),
  ...inApp("status -R", "diff -R --with-new", "dir -R --extended", "properties a.txt", "get -R --skip-edited"),
  ...inApp("checkin a.txt -m Second", "undocheckout b.txt", "label . v1 -m Tested"),
  write({ "app/c.bin": "\0\0" }),
  (site) => fs.rmSync(site.path("app/docs/d.txt")),
  ...inApp("checkin --all --dry-run", "checkin --all"),
  "get $/app -R --at label:v1 --into copy",
  "get $/app -R --into copy",
  "diff $/app -R --at label:v1 --against change:7",
  "view $/app/a.txt --at 1",
  "view $/app/c.bin",
  "label $/app/a.txt v1 --at 1",
  "label $/app spare",
  "label $/app spare --move",
  "label $/app --list",
  "label $/app spare --remove",
  "create $/lib $/fork $/spare",
  "rename $/app/new.txt newer.txt",
  "move $/app/docs $/lib",
  "delete $/app/b.txt $/spare",
  "dir $/ -R --deleted",
  "recover $/app/b.txt",
  "workfold $/fork fork",
  "workfold $/app",
  "cp $/app",
  "project",
  "cp $/",
  "physical $/app -R",
  "completion bash",
  "completion bash --typed che",
];

const SHARING: Step[] = [
  "share $/app/a.txt --to $/lib",
  "share $/app/a.txt --to $/fork",
  "branch $/fork/a.txt",
  "pin $/lib/a.txt --at 1",
  "dir $/lib --extended",
  "links $/app/a.txt",
  "properties $/lib/a.txt",
  "unpin $/lib/a.txt",
  "rollback $/fork/a.txt --at 1",
  "merge $/fork/a.txt --into $/app/a.txt",
  "paths $/fork/a.txt",
  "properties $/fork/a.txt",
  "properties $/app",
  "filetype $/app/b.txt --binary",
  "filetype $/app/b.txt",
  "comment $/app/a.txt --at 1 -m Better",
  "comment $/app --at label:v1",
  "locate *.txt",
  "findinfiles one $/ -R",
  "blame $/app/a.txt",
  "cloak $/lib",
  "decloak $/lib",
  "destroy $/app/newer.txt --yes",
  "purge $/spare --yes",
  "history $/ -R",
  "history $/app/a.txt --diffs",
];

const ADMINISTRATION: Step[] = [
  "whoami",
  "admin user add bob --read-only",
  "admin user change ann --admin",
  "admin user rename bob rob",
  ...["ann", "Admin"].map((user) => ({ line: `password --for ${user}`, input: `${ANN.password}\n` })),
  "admin rights $/app rob read",
  "admin rights",
  "admin user list",
  "admin security on",
  "admin security",
  "admin security off",
  "admin user remove rob",
  "admin lock Moving",
  "whoami",
  "admin unlock",
  "admin guid",
];

const MAINTENANCE: Step[] = [
  "analyze",
  "analyze --compress --delete-unused",
  "backup backup",
  "archive $/app app.tgz -m Moving",
  "archive $/app/c.bin old.tgz --through 1 --delete --yes",
  "history $/app/c.bin",
  "restore old.tgz",
  "restore app.tgz --list",
  "restore app.tgz --test",
  "restore app.tgz --to $/lib",
  "analyze --copy-to backup",
  "admin guid --new --db backup",
  async (site, build) => {
    const [{ physical }] = await site.json(build, "physical $/app/b.txt");
    const newest = Object.keys(site.tree("db")).filter((name) => new RegExp(`/${physical}\\.[ab]$`).test(name));
    site.write(Object.fromEntries(newest.map((name) => [`db/${name}`, "damaged"])));
  },
  "analyze",
  "analyze --fix --from copy --dry-run",
  "analyze --fix --from copy",
  "analyze --undo",
  "analyze --fix --from copy --delete-backup",
  (site) => eventfulDatabase().write(site.path("microsoft")),
  "analyze microsoft",
  "import microsoft --db imported --timezone UTC",
  "export-git $/app app.git --bare",
  { line: "explorer", meanwhile: "admin who" },
];

const RUN_JOB = "--package Tool --program Install --collection lab";

const DISTRIBUTION: Step[] = [
  write({
    ...toolFiles("1.0"),
    "old.pdf":
      "[PDF]\nVersion=1.0\n[Package Definition]\nProduct=Old\nSetupVariations=Full\n[Full Setup]\nCommandName=Full\nCommandLine=setup\n",
  }),
  "package init starter.sms --name Starter --install setup",
  "package check tool/tool.sms",
  "package check old.pdf",
  "package convert old.pdf",
  "package detect tool/tool.sms --root tool",
  "package mif result.mif --status failed --description Full",
  "add tool -R",
  "label $/tool v1",
  "site add Europe",
  "site add Oslo --parent Europe",
  "point add main point --site Oslo",
  "point add ship --remote --site Europe",
  "release $/tool --at label:v1 --to Europe",
  "key show",
  async (site, build) => site.write({ "admins.txt": await site.ok(build, "key show") }),
  "collection set lab --machines pc1,pc2 --users ann --groups staff --query 'cpus < 0'",
  `job add first ${RUN_JOB} --uninstall Uninstall --to Europe`,
  `job add offer ${RUN_JOB} --optional --from 2020-01-01 --expires 2999-01-01 --to main`,
  agent("run"),
  agent("offers"),
  agent("install offer"),
  ...["site", "point", "collection", "job", "release"].map((noun) => `${noun} list`),
  "job status",
  "inventory",
  "inventory --collected pc1 --into collected",
  "history $/tool",
  "release verify",
  "release bundle tool.bundle --package Tool --for ship",
  "point receive tool.bundle --to aboard --trust admins.txt",
  write({ "aboard/packages/Tool/1.0/files/tool.bin": "altered" }),
  "release verify aboard",
  (site) => fs.rmSync(site.path("keys"), { recursive: true }),
  "key resign --old admins.txt",
  "point update",
  "job delete first",
  "job delete offer",
  "collection remove lab",
  "point remove main",
  "site remove Oslo",
];

export const SCRIPT = [...DAILY_WORK, ...SHARING, ...ADMINISTRATION, ...MAINTENANCE, ...DISTRIBUTION];
