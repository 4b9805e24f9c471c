import { spawn } from "node:child_process";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { Task } from "../../../vss/base/task.js";
import { lockDatabase } from "../../../vss/index.js";
import { lockWriter } from "../../../vss/store/locks/writer-lock.js";
import { BUILT_COMMAND, sandbox } from "../../support/sandbox.js";

const admin = { user: "Admin", env: { SSPWD: "geheim" } };

/** Ann has `right` on $/app and none on $/app/secret, whose file is also labelled and released. */
async function secured(right: string) {
  const box = await sandbox({ "a.txt": "a", "old.txt": "old", "secret/key.txt": "TOPSECRET" });
  box.write({ "app/a.txt": "a2" });
  await box.ok([
    "checkin --all",
    "label . 1.0",
    "create $/mine",
    "delete old.txt",
    "share a.txt --to $/",
    "add ../app/secret/key.txt --to secret/deep",
  ]);
  await box.ok([
    `admin rights $/app ann ${right}`,
    "admin rights $/app/secret ann none",
    "admin rights $/mine ann destroy",
  ]);
  await box.ok("password --for Admin", { input: ["geheim"] });
  await box.ok("admin security on", admin);
  return box;
}

test("a new database is open, and registers a name on its first write", async () => {
  const box = await sandbox();
  await box.ok("whoami --user reader");
  await box.ok("create a", { user: "DOMAIN\\Zoë" });
  await box.ok("create b", { user: "domain\\ZOË" });
  expect((await box.json("admin user list")).map(({ name }) => name)).toEqual(["Admin", "DOMAIN\\Zoë"]);
  expect(box.read("db/users.txt")).toContain(
    Buffer.from("DOMAIN\\Zoë = users/domain%5czoë/ss.ini\r\n").toString("latin1"),
  );
});

test("security needs an Admin password first, and then admits only known users with their passwords", async () => {
  const box = await sandbox();
  await box.refused("admin security on", /needs every admin to have a password/);
  await box.ok("password", { user: "admin", input: ["geheim"] });
  await box.refused("admin security on", /ann is not an admin/);
  await box.refused("admin security on", /Admin has a password/, { user: "Admin" });
  await box.refused("admin security on", /not the password of Admin/, { user: "Admin", env: { SSPWD: "Geheim" } });
  await box.ok("admin security on", { user: "Admin", terminal: true, input: ["geheim"] });
  await box.refused("dir", /ann is not a user of this database/);
  await box.ok("admin user add ann --password", { ...admin, input: ["pw,1"] });
  await box.refused("dir -Yann,pw,1", /ann lacks the read right on \$\//);
  await box.ok("admin rights $/ * add", admin);
  await box.ok("create a -Yann,pw,1");
  await box.refused("password", /needs every admin to have a password/, { ...admin, input: [""] });
  expect(JSON.stringify(box.tree("db"))).not.toMatch(/geheim|pw,1/);
});

describe("each right includes the ones before it", () => {
  const NEEDS = {
    read: ["get a.txt", "history a.txt"],
    checkout: ["checkout a.txt", "undocheckout a.txt", "share a.txt --to $/mine"],
    add: ["create p", "rename p q", "delete q", "recover q", "label . 2.0", "pin a.txt", "unpin a.txt", "branch a.txt"],
    destroy: ["rollback a.txt --at 1", "purge old.txt --yes", "move a.txt q", "destroy q --yes"],
  };
  test.each(Object.keys(NEEDS))("%s", async (right) => {
    const box = await secured(right);
    const level = Object.keys(NEEDS).indexOf(right);
    await box.ok(
      Object.values(NEEDS)
        .slice(0, level + 1)
        .flat(),
    );
    const refused = {
      read: ["checkout a.txt", "share a.txt --to $/mine"],
      checkout: [
        "create p",
        "rename a.txt b",
        "delete a.txt",
        "recover old.txt",
        "label . 2.0",
        "pin a.txt",
        "branch a.txt",
        "release . --at label:1.0 --to ../p",
      ],
      add: [...NEEDS.destroy, "delete secret", "move secret $/mine"],
      destroy: ["destroy $/app --yes", "move secret $/mine"],
    };
    for (const command of refused[right]) await box.refused(command, /ann lacks the \w+ right/);
  });
});

test("no route leads to content that the user may not read", async () => {
  const box = await secured("destroy");
  box.remove("app/secret");
  const [{ physical }] = await box.json("physical secret/key.txt", admin);
  const direct = [
    "view",
    "history",
    "blame",
    "properties",
    "links",
    "paths",
    "get",
    "checkout",
    "diff",
    "status",
    "comment",
    "findinfiles TOP",
  ].map((command) => `${command} secret/key.txt`);
  const indirect = [
    "view secret/key.txt --at label:1.0",
    "view secret/*",
    "dir secret",
    "get secret/deep",
    "share secret/key.txt --to $/mine --branch",
    "share . -R --to $/mine",
  ];
  for (const command of [
    ...direct,
    ...indirect,
    "merge secret/key.txt --into a.txt",
    "release . --at label:1.0 --to ../point",
    "archive . ../all.vssa",
    "backup ../copy",
  ]) {
    await box.refused(command, /ann lacks the read right|ann is not an admin/);
  }
  const recursive = [
    "get . -R",
    "get . -R --at label:1.0 --into ../old",
    "findinfiles TOP -R",
    "history . -R --diffs",
    "diff -R --at change:2 --against change:7",
    "dir -R",
    "status -R",
  ];
  for (const command of [...recursive, "locate key --within .", `physical ${physical}`, "export-git . ../git"])
    expect((await box.run(command)).all).not.toMatch(/TOPSECRET|key\.txt/);
  expect(JSON.stringify([box.tree("app"), box.tree("old")])).not.toMatch(/TOPSECRET/);
  expect((await box.json("checkin --all --force")).files).toEqual([]);
});

test("a read-only user can read and change nothing, even in an open database", async () => {
  const box = await sandbox({ "a.txt": "a" });
  await box.ok(["admin user add build --read-only", "get a.txt --user build"]);
  for (const command of ["checkout a.txt", "create p", "admin user change build --no-read-only"])
    await box.refused(command, /read-only user|not an admin/, { user: "build" });
});

test("a renamed user keeps rights, check-outs and settings, and an admin can undo the check-outs of one who has left", async () => {
  const box = await secured("add");
  await box.ok("checkout a.txt");
  await box.ok("admin user rename ann anne", admin);
  await box.refused("dir", /ann is not a user/);
  await box.ok(["checkin $/app/a.txt --keep", "get $/app/a.txt"], { user: "anne", cwd: "." });
  await box.ok("admin user add bob", admin);
  await box.refused("undocheckout $/app/a.txt --of anne", /only an admin may undo another user's check-outs/, {
    user: "bob",
  });
  box.write({ "app/a.txt": "her edits" });
  expect(
    await box.transcript(["admin user remove anne", "undocheckout $/ -R --of anne", "admin rights"], admin),
  ).toMatchInlineSnapshot(`
    "$ vss admin user remove anne
    Warning: anne still holds files. Release them with \`vss undocheckout '$/' -R --of anne\`.
    Removed anne (no password).
    $ vss undocheckout $/ -R --of anne
    Released $/a.txt
    Released $/app/a.txt
    Change 18.
    $ vss admin rights
    No grants."
  `);
  expect(box.read("app/a.txt")).toBe("her edits");
  await box.expectClean();
});

test("admin lock refuses writes with its message, and reading goes on", async () => {
  const box = await sandbox({ "a.txt": "a" });
  await box.ok(["admin lock 'Moving until 14:00'", "get a.txt", "analyze"]);
  await box.refused("checkout a.txt", /locked the database against changes: Moving until 14:00/);
  await box.ok(["admin unlock", "checkout a.txt"]);
});

test("the library locks the database when it is given no message", async () => {
  const box = await sandbox();
  expect(await lockDatabase(await box.open())).toEqual({ locked: true });
  await box.refused("create $/a", /locked the database/);
});

test("admin who lists running commands, and forgets dead ones", async () => {
  const box = await sandbox();
  const release = await lockWriter((await box.open()).disk, "ann", new Task());
  const child = spawn(process.execPath, [BUILT_COMMAND, "create", "$/a", "--db", box.db, "--user", "bob"], {
    stdio: "ignore",
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  while ((await box.json("admin who")).length === 0) await sleep(50);
  expect(await box.json("admin who")).toMatchObject([{ user: "bob", command: "create", pid: child.pid }]);
  await new Promise((resolve) => child.once("close", resolve).kill("SIGKILL"));
  await release();
  expect(await box.json("admin who")).toEqual([]);
});

test("two users with one working folder on one machine are warned", async () => {
  const box = await sandbox({ "a.txt": "a" });
  expect((await box.run("workfold $/app .", { user: "bob" })).stderr).toMatch(/ann also uses .*app on this machine/);
  expect((await box.run("checkout a.txt", { user: "carl" })).stderr).toMatch(/ann also uses .*app on this machine/);
});

test("a copy can be given a GUID of its own", async () => {
  const box = await sandbox({ "a.txt": "a" });
  fs.cpSync(box.db, box.path("copy"), { recursive: true });
  const guids = async () => [(await box.json("admin guid")).guid, (await box.json("admin guid --db ../copy")).guid];
  expect(new Set(await guids()).size).toBe(1);
  await box.ok("admin guid --new --db ../copy");
  expect(new Set(await guids()).size).toBe(2);
  await box.expectClean("copy");
});
