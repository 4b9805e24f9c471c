// A small team's database with a few weeks of history, which has something for every view.
import fs from "node:fs";
import * as vss from "../../../vss/index.js";
import { definition, program } from "../../distribution/kit.js";
import type { Sandbox } from "../../support/sandbox.js";

const HOUR = 3_600_000;

export const settings = (timeout: number, more = "") =>
  `; Settings for Plan Viewer\n[Server]\nHost=plans.example\nTimeout=${timeout}\nRetries=3\n\n[Display]\nUnits=metric\nGrid=on\nScale=1:100\nLayers=walls,doors,wiring\nFont=Sans\n\n[Cache]\nFolder=%TEMP%\\plans\nLimit=512\n\n[Printing]\nPaper=A3\nMargin=10\n${more}`;

export const SETUP = Buffer.alloc(300_000, "MZ\0\x01\xff", "latin1");

const FILES = {
  "viewer/viewer.sms": definition([program("Install", "node install.cjs")]).replace("Tool", "Viewer"),
  "viewer/install.cjs": "process.exit(Number(process.env.OUTCOME));\n",
  "viewer/settings.ini": settings(30),
  "viewer/readme.txt": "Plan Viewer opens and prints floor plans.\n",
  "viewer/setup.exe": SETUP,
  "viewer/site.mst": SETUP.subarray(0, 41_000),
  "viewer/legacy.dll": SETUP.subarray(0, 90_000),
  "viewer/empty.txt": "",
  "viewer/docs/manual.txt": "How to read a plan.\n".repeat(3000),
  "viewer/languages/de/menus.txt": "Datei\n",
  "viewer/languages/fr/menus.txt": "Fichier\n",
  "common/licence.txt": "For use on company machines.\n",
  "common/proxy.ini": "Proxy=none\n",
  "drivers/plotter/plotter.inf": "[Version]\n",
  "drivers/scanner/scanner.sys": SETUP.subarray(0, 150_000),
  "kiosk/start.cmd": "viewer /kiosk\n",
  "training/": "",
  "sandbox/": "",
};

export async function buildShowcase(box: Sandbox) {
  let clock = Date.now() - 500 * HOUR;
  const as = (user: string) => {
    clock += 20 * HOUR;
    const time = clock;
    return box.open({ user, machine: `${user}-pc`, now: () => time });
  };
  const edit = async (user: string, file: string, content: string, comment: string) => {
    const db = await as(user);
    await vss.checkOut(db, [`$/${file}`], { into: `${user}/${file.split("/")[0]}` });
    box.write({ [`${user}/${file}`]: content });
    await vss.checkIn(db, [`$/${file}`], { comment });
  };
  await vss.initDatabase(box.db, { user: "ann", now: () => clock });
  box.write(FILES);
  const tops = [...new Set(Object.keys(FILES).map((name) => name.split("/")[0] ?? ""))];
  await vss.add(await as("ann"), tops, { recursive: true, comment: "First drop from the vendor" });
  await vss.shareItems(await as("ann"), "$/common/licence.txt", { to: "$/viewer" });
  await vss.shareItems(await as("ann"), "$/common/proxy.ini", { to: "$/viewer", at: 1 });
  await vss.labelItem(await as("ann"), "$/viewer", "1.0", { comment: "Passed the pilot" });
  await edit("bob", "viewer/settings.ini", settings(60), "Wait longer for the branch offices");
  await vss.shareItems(await as("carol"), "$/viewer/settings.ini", { to: "$/kiosk", branch: true });
  await edit("carol", "kiosk/settings.ini", settings(60, "Locked=yes\n"), "Lock the kiosk down");
  await edit(
    "carol",
    "viewer/settings.ini",
    settings(90, "Duplex=on\n"),
    "Print on both sides\n\nAsked for by the site office.",
  );
  await vss.shareItems(await as("bob"), "$/viewer/settings.ini", { to: "$/training", at: 2 });
  await vss.deleteItems(await as("bob"), ["$/viewer/legacy.dll"], { comment: "No longer loaded" });
  await vss.labelItem(await as("ann"), "$/viewer", "1.1");
  await vss.checkOut(await as("bob"), ["$/viewer/readme.txt"], { into: "bob/viewer", comment: "Rewording" });
  await vss.checkOut(await as("carol"), ["$/drivers/plotter/plotter.inf"], { into: "carol/plotter" });
}

/** Viewer 1.0 on a point, and a job that the real agent has run: pc1 and pc2 succeed, pc3 fails, and pc4 is silent. */
export async function distribute(box: Sandbox) {
  await box.ok([
    "site add london",
    "point add depot point --site london",
    "release $/viewer --at label:1.0 --to depot",
    "collection set office --machines pc1,pc2,pc3,pc4",
    "job add rollout --package Viewer --program Install --collection office --to depot",
  ]);
  const trust = [(await box.run("key show")).stdout.trim()];
  fs.mkdirSync(box.path("target"));
  for (const [machine, OUTCOME] of Object.entries({ pc1: "0", pc2: "0", pc3: "7" })) {
    const where = { points: ["point"], state: `state-${machine}`, roots: ["target"], cwd: box.root };
    await vss.runAgent({ ...where, trust, machine, user: "ann", groups: [], env: { PATH: process.env.PATH, OUTCOME } });
  }
}

/** Only Admin and `user` remain able to work, and `user` has these rights. */
export async function secure(box: Sandbox, user: string, rights: Record<string, string>) {
  await box.ok("password --for Admin", { input: ["secret"] });
  const grants = Object.entries(rights).map(([project, right]) => `admin rights ${project} ${user} ${right}`);
  await box.ok([...grants, "admin security on"], { user: "Admin", env: { SSPWD: "secret" } });
}

/** Changes one byte of a file's newest version, as a bad disk would. */
export async function damage(box: Sandbox, path: string) {
  const [{ physical }] = await box.json(`physical ${path}`);
  const data = ["a", "b"].map((letter) => `db/data/${physical[0]}/${physical}.${letter}`);
  const file = data.find((name) => fs.existsSync(box.path(name))) ?? "";
  box.write({ [file]: Buffer.from(`!${box.read(file).slice(1)}`, "latin1") });
}
