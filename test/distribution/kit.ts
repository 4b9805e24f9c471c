// A released package with real scripts, a point, and a machine for the agent to work on.
import fs from "node:fs";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";
import { type AgentOptions, formatStatusMif, runAgent } from "../../vss/index.js";
import { type RunOptions, type Sandbox, sandbox } from "../support/sandbox.js";

export const program = (name: string, commandLine: string, more = "") =>
  `[${name}]\nName=${name}\nCommandLine=${commandLine}\nCanRunWhen=AnyUserStatus\n${more}\n`;

export const definition = (programs: string[], { version = "1.0", head = "", tail = "" } = {}) => {
  const names = programs.map((one) => /^\[(.*)\]/.exec(one)?.[1]).join(", ");
  return `[PDF]\nVersion=2.0\n[Package Definition]\nName=Tool\nVersion=${version}\nPrograms=${names}\n${head}\n${programs.join("")}${tail}`;
};

export const INSTALL = program("Install", "sh install.sh");
export const UNINSTALL = program("Uninstall", "sh uninstall.sh");
export const INVENTORY = `[Setup Package for Inventory]\nInventoryThisPackage=TRUE\nDetection Rule Part 1=File 1
[File 1]\nFilename=tool.bin\nToken 1=0, "payload"\nCollect=TRUE\n`;

export const FILES = {
  "tool.sms": definition([INSTALL, UNINSTALL], { tail: INVENTORY }),
  "install.sh": 'cp data/tool.bin "$TARGET/" && echo install >> "$TRACE"\n',
  "uninstall.sh": 'rm -f "$TARGET/tool.bin" && echo uninstall >> "$TRACE"\n',
  "data/tool.bin": "payload",
  "good.mif": formatStatusMif({ status: "success", description: "All is well" }),
  "bad.mif": formatStatusMif({ status: "failed", description: "No licence" }),
};
export const RELEASE = "point/packages/Tool/1.0";
export const JOB = "job add j1 --package Tool --program Install --collection lab --to point";

export const SUCCESS = ["j1 install success 10008"];
export const leave = (mif: string) => `cp ${mif} "$VSS_MIF_DIR/Result.MIF"`;

type Files = Record<string, string | Uint8Array>;

export class Kit {
  constructor(
    readonly box: Sandbox,
    readonly key: string,
  ) {}

  get env() {
    return { TARGET: this.box.path("target"), TRACE: this.box.path("trace") };
  }

  /** What the scripts have done, in order. */
  get trace() {
    return fs.existsSync(this.env.TRACE) ? this.box.read("trace").trim().split("\n") : [];
  }

  command(verb = "run", more = "", point = "point") {
    return `agent ${verb} --point ${point} --trust ${this.key} --state state --root target --machine pc1 --for-user ann ${more}`;
  }

  async agent(more = "", point = "point", options: RunOptions = {}) {
    const { status, stdout, stderr } = await this.box.run(`${this.command("run", more, point)} --json`, options);
    return { exit: status, stderr, ...JSON.parse(stdout || "{}") };
  }

  /** One pass, as "job action status number" for each result. */
  async pass(more = "", point = "point"): Promise<string[]> {
    const { results, stderr } = await this.agent(more, point);
    if (!results) throw new Error(stderr);
    return results.map(brief);
  }

  options(more: Partial<AgentOptions> = {}): AgentOptions {
    const where = { points: ["point"], state: "state", roots: ["target"], cwd: this.box.root, env: this.env };
    return { ...where, trust: [this.key], machine: "pc1", user: "ann", groups: [], ...more };
  }

  async passWith(more: Partial<AgentOptions>) {
    return (await runAgent(this.options(more))).results.map(brief);
  }

  async releaseVersion(version: string, files: Files = {}, to = "point") {
    const sms = definition([INSTALL, UNINSTALL], { version });
    this.box.write(inApp({ "tool.sms": sms, ...files }));
    await this.box.ok("checkin --all", { cwd: "app" });
    await this.box.ok(`label $/app v${version}`);
    return this.box.json(`release $/app --at label:v${version} --to ${to}`);
  }

  edit(name: string, change: (text: string) => string) {
    const [before, after] = [this.box.read(name), change(this.box.read(name))];
    if (after === before) throw new Error(`The edit of ${name} changed nothing.`);
    this.box.write({ [name]: Buffer.from(after, "latin1") });
  }
}

const inApp = (files: Files) => Object.fromEntries(Object.entries(files).map(([name, data]) => [`app/${name}`, data]));

const brief = (one: { job: string; action: string; status: string; messageId: number | null }) =>
  `${one.job} ${one.action} ${one.status} ${one.messageId}`;

/** `$/app` with the label v1. Commands run in the sandbox's root. */
export async function labelled(files: Files = FILES, prepare?: (box: Sandbox) => void) {
  const box = await sandbox();
  box.write(inApp(files));
  prepare?.(box);
  await box.ok(["add app -R", "label $/app v1"]);
  return box;
}

/** Tool 1.0 on `point`, and the collection `lab` with pc1 in it. */
export async function released(files: Files = {}, prepare?: (box: Sandbox) => void) {
  const box = await labelled({ ...FILES, ...files }, prepare);
  box.write({ "target/": "" });
  await box.ok(["release $/app --at label:v1 --to point", "collection set lab --machines pc1"]);
  const kit = new Kit(box, (await box.run("key show")).stdout.trim());
  box.defaults.env = kit.env;
  return kit;
}

/** With the job j1, whose program is this command line. */
export async function running(commandLine: string, keys = "", head = "") {
  const kit = await released({ "tool.sms": definition([program("Install", commandLine, keys), UNINSTALL], { head }) });
  await kit.box.ok(JOB);
  return kit;
}

/** A web server of the test's own, on loopback. */
export async function serve(listener: RequestListener) {
  const server = createServer(listener);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export const modeOf = (box: Sandbox, name: string) => (fs.statSync(box.path(name)).mode & 0o777).toString(8);
export const until = (isSo: () => boolean) =>
  new Promise<void>((resolve) => {
    const look = () => (isSo() ? resolve() : setTimeout(look, 10));
    look();
  });
