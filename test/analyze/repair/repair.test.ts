import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { dump } from "../../support/dump.js";
import { seeded } from "../../support/random.js";
import { type Sandbox, sandbox } from "../../support/sandbox.js";
import { setupText } from "../eventful.js";

const LOG = "db/data/c/caaaaaaa";

/** $/app/setup.inf at version 4, in c/caaaaaaa and its .b file. */
async function fourVersions() {
  const box = await sandbox({ "setup.inf": setupText(1) });
  for (const version of [2, 3, 4]) {
    box.write({ "app/setup.inf": setupText(version) });
    await box.ok("checkin --all");
  }
  box.defaults.cwd = ".";
  return box;
}

function change(box: Sandbox, file: string, edit: (bytes: Buffer) => Buffer | string) {
  fs.writeFileSync(box.path(file), edit(fs.readFileSync(box.path(file))));
}

function flip(box: Sandbox, file: string, ...positions: number[]) {
  change(box, file, (bytes) => {
    for (const position of positions) bytes[position] ^= 0x41;
    return bytes;
  });
}

/** Overwrites the delta of one version, past mending. */
function ruinDelta(box: Sandbox, version: number) {
  change(box, LOG, (bytes) => {
    const end = bytes.indexOf(`{"version":${version},"base"`) - 16;
    return bytes.fill(0x55, end - 8, end);
  });
}

async function expectVersions(box: Sandbox, versions = [1, 2, 3, 4]) {
  for (const version of versions)
    expect((await box.run(`view $/app/setup.inf --at ${version}`)).stdout).toBe(setupText(version));
}

async function expectFixed(box: Sandbox, more = "") {
  await box.ok(`analyze --fix ${more}`);
  await box.expectClean();
  await expectVersions(box);
}

describe("one damaged byte", () => {
  test("is found, shown in a plan, and mended with no backup", async () => {
    const box = await fourVersions();
    flip(box, `${LOG}.b`, 40);
    const damaged = box.databaseFiles();
    expect(await box.transcript(["view $/app/setup.inf", "analyze", "analyze --fix --dry-run"])).toMatchInlineSnapshot(`
      "$ vss view $/app/setup.inf
      Error: Version 4 of $/app/setup.inf is damaged. Its content (caaaaaaa) does not match its SHA-256.
        Run \`vss analyze\` to see all damage and what can be repaired.
      [exit 100]
      $ vss analyze
      Pass 1 critical data-damaged: $/app/setup.inf (caaaaaaa): The data file, which holds version 4, does not match its SHA-256. Version 4 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      Pass 1 critical version-damaged: $/app/setup.inf (caaaaaaa): Versions 1-3 cannot be rebuilt. Version 3 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      Checked 2 projects, 1 file and 4 versions (594 bytes) in four passes.
      2 errors.
      Next: vss analyze ~/db --fix
      [exit 1]
      $ vss analyze --fix --dry-run
      Pass 1 critical data-damaged: $/app/setup.inf (caaaaaaa): The data file, which holds version 4, does not match its SHA-256. Version 4 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      Pass 1 critical version-damaged: $/app/setup.inf (caaaaaaa): Versions 1-3 cannot be rebuilt. Version 3 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      Planned: $/app/setup.inf (caaaaaaa): restored version 4 by mending byte 40.
      Checked 2 projects, 1 file and 4 versions (594 bytes) in four passes.
      2 errors.
      Next: vss analyze ~/db --fix
      [exit 1]"
    `);
    expect(box.read("db/data/backup/analyze.bad")).toBe("caaaaaaa\t$/app/setup.inf\n");
    expect(box.read("db/data/backup/physical.txt")).toBe("aaaaaaaa\t$/\nbaaaaaaa\t$/app\ncaaaaaaa\t$/app/setup.inf\n");
    expect(box.databaseFiles()).toEqual(damaged);
    expect(await box.transcript("analyze --fix")).toMatchInlineSnapshot(`
      "$ vss analyze --fix
      Pass 1 critical data-damaged (repaired): $/app/setup.inf (caaaaaaa): The data file, which holds version 4, does not match its SHA-256. Version 4 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      Pass 1 critical version-damaged (repaired): $/app/setup.inf (caaaaaaa): Versions 1-3 cannot be rebuilt. Version 3 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      $/app/setup.inf (caaaaaaa): restored version 4 by mending byte 40.
      Checked 2 projects, 1 file and 4 versions (594 bytes) in four passes.
      No errors, 2 repaired.
      Next: vss analyze ~/db --delete-backup, once you no longer want --undo"
    `);
    expect(box.read("db/data/backup/vss-originals/c/caaaaaaa.b")).toBe(damaged["data/c/caaaaaaa.b"]);
    await expectVersions(box);
  });

  test("is mended in each block of a large file, and in a large delta", async () => {
    const random = seeded(3);
    const [first, second] = [random.bytes(2_500_000), random.bytes(3_000_000)];
    const box = await sandbox({ "disk.img": first });
    box.write({ "app/disk.img": second });
    await box.ok("checkin --all");
    flip(box, `${LOG}.b`, 0, 1_500_000, 2_999_999);
    flip(box, LOG, 700_000, 2_000_000);
    await box.ok("analyze --fix");
    expect((await box.run("view disk.img --at 1")).bytes.equals(first)).toBe(true);
    expect((await box.run("view disk.img")).bytes.equals(second)).toBe(true);
  });
});

describe("a text-mode copy", () => {
  test("that turned CRLF into LF is undone", async () => {
    const box = await fourVersions();
    change(box, `${LOG}.b`, (bytes) => bytes.toString().replaceAll("\r\n", "\n"));
    await expectFixed(box);
  });

  test("that turned LF into CRLF in every file of the database is undone", async () => {
    const box = await sandbox({ "run.sh": "#!/bin/sh\necho 1\n", "mixed.txt": "a\r\nb\nc\r\nd\n" });
    box.write({ "app/run.sh": "#!/bin/sh\necho 2\n" });
    await box.ok("checkin --all");
    const before = await dump(await box.open());
    for (const [name, text] of Object.entries(box.databaseFiles())) {
      fs.writeFileSync(
        box.path(`db/${name}`),
        name.startsWith("data/") ? text.replaceAll("\n", "\r\n") : text,
        "latin1",
      );
    }
    await box.ok("analyze --fix");
    expect(await dump(await box.open())).toEqual(before);
  });

  test("of a file with mixed line ends is undone where the ways to do so are few", async () => {
    const box = await sandbox({ "mixed.txt": "a\r\nb\nc\r\nd\ne\n" });
    change(box, `${LOG}.a`, () => "a\nb\nc\nd\ne\n");
    await box.ok("analyze --fix");
    expect((await box.run("view mixed.txt")).stdout).toBe("a\r\nb\nc\r\nd\ne\n");
  });
});

describe("a data file in the wrong place", () => {
  test.each([
    ["under the other letter", "c/caaaaaaa.a", "data-wrong-letter"],
    ["in upper case", "c/CAAAAAAA.B", "file-misplaced"],
    ["in another letter's folder", "d/caaaaaaa.b", "file-misplaced"],
  ])("%s is put back", async (_name, place, code) => {
    const box = await fourVersions();
    fs.renameSync(box.path(`${LOG}.b`), box.path(`db/data/${place}`));
    expect((await box.json("analyze")).findings).toContainEqual(
      expect.objectContaining({ code, path: "$/app/setup.inf", physical: "caaaaaaa" }),
    );
    await expectFixed(box);
  });

  test("beside the right one is removed, and kept among the originals", async () => {
    const box = await fourVersions();
    box.write({ [`${LOG}.a`]: "stale" });
    await expectFixed(box);
    expect(box.read("db/data/backup/vss-originals/c/caaaaaaa.a")).toBe("stale");
  });

  test("a whole database whose names were put in upper case is repaired", async () => {
    const box = await fourVersions();
    const files = box.databaseFiles();
    box.remove("db");
    for (const [name, text] of Object.entries(files))
      box.write({ [`db/${name.toUpperCase()}`]: Buffer.from(text, "latin1") });
    await expectFixed(box);
  });
});

describe("lost content comes back from", () => {
  test("a working folder, under any name", async () => {
    const box = await fourVersions();
    box.remove(`${LOG}.b`);
    box.write({
      "elsewhere/deep/copy of it.bak": setupText(4),
      "elsewhere/same size": setupText(4).replace("edit", "tide"),
    });
    expect((await box.run("analyze --fix")).status).toBe(1);
    await expectFixed(box, "--from elsewhere");
  });

  test.each([
    ["another item", ["create $/copy", "add app/setup.inf --to $/copy"]],
    ["a release", ["label $/app 1.0", "release $/app --at label:1.0 --to point"]],
    ["the shadow folder", ["create $/anything"]],
  ])("%s", async (name, commands) => {
    const box = await fourVersions();
    if (name === "the shadow folder")
      fs.appendFileSync(box.path("db/srcsafe.ini"), "[$/app]\r\nShadow = ../shadow\r\n");
    await box.ok(commands);
    box.remove(`${LOG}.b`);
    await expectFixed(box);
  });

  test("a backup that is older than the database, joined to what came after", async () => {
    const box = await fourVersions();
    await box.ok("analyze --copy-to copy");
    box.write({ "app/setup.inf": setupText(5) });
    await box.ok(["checkin --all $/app -m Fifth", "label $/app/setup.inf five"]);
    const before = await dump(await box.open());
    box.remove(LOG);
    await expectFixed(box, "--from copy");
    expect(await dump(await box.open())).toEqual(before);
  });
});

describe("what cannot be recovered", () => {
  test("stays an error until the loss is accepted, and can still come back after that", async () => {
    const box = await fourVersions();
    ruinDelta(box, 2);
    expect(
      await box.transcript([
        "analyze --fix",
        "analyze --fix --accept-loss --verbosity 4",
        "view $/app/setup.inf --at 2",
        "analyze --verbosity 1",
      ]),
    ).toMatchInlineSnapshot(`
      "$ vss analyze --fix
      Pass 1 error log-damaged (repaired): $/app/setup.inf (caaaaaaa): The log is damaged at bytes 1663 to 1708.
      Pass 1 critical version-damaged: $/app/setup.inf (caaaaaaa): Versions 1-2 cannot be rebuilt. Version 2 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      $/app/setup.inf (caaaaaaa): wrote its log anew from its history.
      Checked 2 projects, 1 file and 4 versions (594 bytes) in four passes.
      1 error, 1 repaired.
      Next: vss analyze ~/db --fix --from PATH, with a backup, archive or working folder. If there is none: vss analyze ~/db --fix --accept-loss
      [exit 1]
      $ vss analyze --fix --accept-loss --verbosity 4
      Pass 1 critical version-damaged (repaired): $/app/setup.inf (caaaaaaa): Versions 1-2 cannot be rebuilt. Version 2 was checked in by ann on HOST from ~/app/setup.inf at TIME.
      Pass 1 note versions-lost: $/app/setup.inf (caaaaaaa): Recorded as lost: version 1-2.
      $/app/setup.inf (caaaaaaa): recorded version 1-2 as lost.
      Checked 2 projects, 1 file and 2 versions (299 bytes) in four passes.
      No errors, 1 note, 1 repaired.
      Next: vss analyze ~/db --delete-backup, once you no longer want --undo
      $ vss view $/app/setup.inf --at 2
      Error: Version 2 of $/app/setup.inf was lost to damage.
        If a copy turns up, run \`vss analyze --fix --from PATH\`.
      [exit 100]
      $ vss analyze --verbosity 1
      Checked 2 projects, 1 file and 2 versions (299 bytes) in four passes.
      No errors, 1 note. --verbosity 4 shows 1 more finding.
      Next: nothing needs doing until the next \`vss analyze\`."
    `);
    await expectVersions(box, [3, 4]);
    // The delta of version 1 was sound, and has waited for its base.
    box.write({ "found/setup.inf": setupText(2) });
    await expectFixed(box, "--from found");
  });

  test("a file whose newest version is lost takes a new one", async () => {
    const box = await fourVersions();
    box.remove(`${LOG}.b`);
    await box.ok("analyze --fix --accept-loss");
    expect((await box.run("get $/app --into fresh")).stderr).toMatch(/Version 4 of \$\/app\/setup.inf was lost/);
    box.write({ "app/setup.inf": setupText(5) });
    await box.ok(["checkin --all $/app", "analyze"]);
    await expectVersions(box, [5]);
  });

  test("a check-in onto a damaged data file is refused, since it would bury the damage in a delta", async () => {
    const box = await fourVersions();
    flip(box, `${LOG}.b`, 3);
    box.write({ "app/setup.inf": setupText(5) });
    await box.refused("checkin --all $/app", /caaaaaaa.b, which holds version 4, is missing or damaged/);
  });
});

describe("the journal", () => {
  test.each([
    ["all of it", ["changes"]],
    ["its newest change and the counter", ["changes/5", "aaaaaaaa.cnt"]],
    ["several changes in a row", ["changes/2", "changes/3", "changes/4"]],
  ])("is rebuilt byte for byte after losing %s", async (_name, lost) => {
    const box = await fourVersions();
    const before = box.databaseFiles();
    for (const name of lost) box.remove(`db/data/${name}`);
    expect((await box.run("analyze")).status).toBe(1);
    await box.ok("analyze --fix");
    expect(box.databaseFiles()).toEqual(before);
  });

  test("refuses writes while it lacks its newest change", async () => {
    const box = await fourVersions();
    box.remove("db/data/changes/5");
    await box.refused("create $/more", /journal is missing or damaged at change 5/);
  });

  test("shows a change that came from a copy which went its own way", async () => {
    const box = await fourVersions();
    fs.cpSync(box.db, box.path("copy"), { recursive: true });
    await box.ok(["create $/theirs --db copy", "create $/ours", "create $/later"]);
    const before = box.databaseFiles();
    fs.cpSync(box.path("copy/data/changes/6"), box.path("db/data/changes/6"), { recursive: true });
    expect((await box.json("analyze")).findings).toContainEqual(expect.objectContaining({ code: "journal-unchained" }));
    await box.ok("analyze --fix");
    expect(box.databaseFiles()).toEqual(before);
  });

  test("is rebuilt as far as it can be once items have been discarded", async () => {
    const box = await fourVersions();
    box.write({ "gone.txt": "gone" });
    await box.ok([
      "add gone.txt",
      "checkout $/gone.txt --into .",
      "undocheckout $/gone.txt",
      "destroy $/gone.txt --yes",
      "analyze --delete-unused --compress",
    ]);
    box.remove("db/data/changes/folded");
    await expectFixed(box);
    await box.ok("create $/more");
    await box.expectClean();
  });
});

test("derived files are rebuilt byte for byte, long names included", async () => {
  const box = await sandbox({ [`${"é".repeat(120)}.txt`]: "x" });
  await box.ok(["checkout .", "label . 1.0", "analyze --compress", "label . 1.1"]);
  const before = box.databaseFiles();
  for (const name of ["aaaaaaaa.cnt", "crcs.dat", "names.dat", "status.dat", "labels", "touched"])
    box.remove(`db/data/${name}`);
  await box.ok("analyze --fix");
  expect(box.databaseFiles()).toEqual(before);
});

test("a project whose log and journal records are both gone leaves its files in lost+found", async () => {
  const box = await sandbox({ "keep.txt": "keep" });
  box.write({ "app/sub/inner.txt": "inner" });
  await box.ok(["add sub -R", "create $/after"]);
  const [{ physical }] = await box.json("physical sub");
  for (const name of [`${physical[0]}/${physical}`, `${physical[0]}/${physical}.a`, "changes/3"])
    box.remove(`db/data/${name}`);
  await box.ok("analyze --fix --accept-loss");
  expect((await box.json("analyze")).findings).toMatchObject([{ code: "history-lost", severity: "note" }]);
  expect((await box.run("view $/lost+found/inner.txt")).stdout).toBe("inner");
});

test("a pair that nothing accounts for has its content put in lost+found", async () => {
  const box = await fourVersions();
  fs.cpSync(box.path(LOG), box.path("db/data/d/daaaaaaa"));
  box.write({ "db/data/d/daaaaaaa.a": "stray" });
  await box.refused("create $/next", /next physical name, daaaaaaa, is in use/);
  await expectFixed(box);
  expect((await box.run("view $/lost+found/daaaaaaa.a")).stdout).toBe("stray");
});

test("a lost rights table locks users out, and never lets them in", async () => {
  const box = await fourVersions();
  const admin = { user: "Admin", env: { SSPWD: "pw" } };
  await box.ok(["admin rights $/ ann read", "admin rights $/app ann none"]);
  await box.ok("password --for Admin", { input: ["pw"] });
  await box.ok("admin security on", admin);
  for (const twin of ["rights.dat", "rights.bak"]) box.remove(`db/data/${twin}`);
  await box.refused("view $/app/setup.inf", /rights.dat and its twin rights.bak are both missing/);
  expect((await box.run("analyze --fix")).status).toBe(1);
  await box.refused("analyze --fix --accept-loss", /only an admin may accept losses/);
  await box.ok("analyze --fix --accept-loss", admin);
  await box.refused("view $/app/setup.inf", /ann lacks the read right/);
});

describe("--undo", () => {
  test.each([
    ["a data file", (box: Sandbox) => flip(box, `${LOG}.b`, 9), "--fix"],
    ["a log", (box: Sandbox) => change(box, LOG, (bytes) => bytes.subarray(0, -30)), "--fix"],
    ["the root's log", (box: Sandbox) => flip(box, "db/data/a/aaaaaaaa", 100), "--fix"],
    ["a journal record", (box: Sandbox) => flip(box, "db/data/changes/3/record", 30), "--fix"],
    ["an accepted loss", (box: Sandbox) => ruinDelta(box, 2), "--fix --accept-loss"],
  ])("puts back %s as it was, and it can be repaired again", async (_name, damage, mode) => {
    const box = await fourVersions();
    await box.ok("backup copy");
    const sound = box.databaseFiles();
    damage(box);
    const damaged = Object.entries(box.databaseFiles()).filter(([name, bytes]) => sound[name] !== bytes);
    await box.ok(`analyze ${mode} --backup kept`);
    expect((await box.run("analyze --undo")).status).toBe(1);
    expect(box.databaseFiles()).toMatchObject(Object.fromEntries(damaged));
    await box.refused("analyze --undo", /No run of Analyze has left originals/);
    await expectFixed(box, "--from copy");
  });

  test("is refused once a later change depends on the repair", async () => {
    const box = await fourVersions();
    flip(box, `${LOG}.b`, 9);
    await box.ok(["analyze --fix", "checkout $/app/setup.inf"]);
    await box.refused("analyze --undo", /cannot be undone: change 7 came after it/);
  });

  test("takes back a compress and a delete-unused, and leaves a sound database", async () => {
    const box = await fourVersions();
    await box.ok(["create $/gone", "destroy $/gone --yes"]);
    const log = box.read(LOG);
    await box.ok(["analyze --compress --delete-unused", "analyze --undo"]);
    expect(box.read(LOG)).toBe(log);
    expect(fs.existsSync(box.path("db/data/d/daaaaaaa"))).toBe(true);
    await box.expectClean();
  });
});

test("an earlier run's originals are moved aside under their date, and --delete-backup clears only ours", async () => {
  const box = await fourVersions();
  for (const position of [1, 2]) {
    flip(box, `${LOG}.b`, position);
    await box.ok("analyze --fix --backup kept");
  }
  box.write({ "kept/mine.txt": "mine" });
  const originals = () => Object.keys(box.tree("kept")).filter((name) => name.endsWith("caaaaaaa.b"));
  expect(originals().sort()).toEqual([
    expect.stringMatching(/^\d{4}-\d\d-\d\dT\d{6}Z\/vss-originals\/c\//),
    "vss-originals/c/caaaaaaa.b",
  ]);
  await box.ok("analyze --delete-backup --backup kept");
  expect(originals()).toEqual([]);
  expect(box.read("kept/mine.txt")).toBe("mine");
  await box.refused("analyze --fix --backup db/data/a", /lies among the database's own files/);
});

describe("--compress and --delete-unused", () => {
  test("free space, fold the journal, and change nothing that users see", async () => {
    const box = await fourVersions();
    box.write({ "db/data/changes/2/stage-0123456789ab/work/new-x": "left", "db/data/c/vssver2.scc": "foreign" });
    await box.ok(["create $/gone", "destroy $/gone --yes"]);
    const [before, size] = [await dump(await box.open()), box.read(LOG).length];
    const report = await box.json("analyze --compress --delete-unused");
    expect(report.bytesFreed).toBeGreaterThan(size - box.read(LOG).length);
    expect(box.read(LOG).length).toBeLessThan(size * 0.7);
    expect(fs.readdirSync(box.path("db/data/changes")).sort()).toEqual(["9", "folded"]);
    expect(fs.readdirSync(box.path("db/data/d"))).toEqual([]);
    expect(box.read("db/data/c/vssver2.scc")).toBe("foreign");
    expect(await dump(await box.open())).toEqual(before);
    expect((await box.json("analyze")).findings.map(({ code }) => code)).toEqual(["foreign-file"]);
  });

  test("leave a damaged item alone", async () => {
    const box = await fourVersions();
    ruinDelta(box, 1);
    const log = box.read(LOG);
    expect((await box.run("analyze --compress --delete-unused")).status).toBe(1);
    expect(box.read(LOG)).toBe(log);
  });
});

test("the classic switches work, and -X with -F is refused", async () => {
  const box = await fourVersions();
  flip(box, `${LOG}.b`, 9);
  await box.refused("Analyze -X -f", /--no-lock \(-X\) cannot go with a mode that writes/);
  await box.ok("ANALYZE -F -c -D -Bkept -V4 -I- db/data");
  expect(fs.existsSync(box.path("kept/vss-originals/c/caaaaaaa.b"))).toBe(true);
  await box.ok("analyze -db -Bkept db");
  expect(fs.existsSync(box.path("kept/vss-originals"))).toBe(false);
});
