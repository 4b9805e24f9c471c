import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { delimiter, dirname } from "node:path";
import { expect, test } from "vitest";
import { requireProgram } from "../../support/programs.js";
import { BUILT_COMMAND, type Sandbox, sandbox } from "../../support/sandbox.js";

async function offered(box: Sandbox, line: string) {
  const words = line.split(" ");
  const { stdout, stderr, status } = await box.run(["completion", `--typed=${words.pop()}`, "--", "bash", ...words]);
  expect([status, stderr]).toEqual([0, ""]);
  return stdout.split("\n").filter(Boolean);
}

test("completion offers commands, options, choices and items", async () => {
  const box = await sandbox({ "Setup.inf": "a", "src/b.c": "b", "readme.txt": "c" });
  expect(await offered(box, "check")).toEqual(["checkout", "checkin"]);
  expect(await offered(box, "--user bob admin user re")).toEqual(["remove", "rename"]);
  expect(await offered(box, "Checkin --k")).toEqual(["--keep"]);
  expect(await offered(box, "get --time c")).toEqual(["checkin", "current"]);
  expect(await offered(box, "get --time = m")).toEqual(["modification"]);
  expect(await offered(box, "admin rights $/ ann r")).toEqual(["read"]);
  expect((await offered(box, "get $/APP/s")).sort()).toEqual(["$/APP/Setup.inf", "$/APP/src/"]);
  expect(await offered(box, "add ")).toEqual([]);
  expect(await offered(box, "get --db nowhere $/")).toEqual([]);
});

test("completion offers no item to someone who would have to log in", async () => {
  const box = await sandbox({ "a.txt": "a" });
  await box.ok("password", { input: ["secret"] });
  expect(await offered(box, "get $/")).toEqual([]);
});

/** Types into an interactive shell on a pseudo-terminal, a line at each prompt. */
const TYPIST = `zmodload zsh/zpty; zpty shell $1; shift
for line; do zpty -r shell seen '*READY*'; zpty -w shell $line; done; zpty -r shell`;

test.for([
  ["bash", "bash --norc -i"],
  ["zsh", "zsh -f -i"],
])("the Tab key completes in %s, and a name is never run", async ([shell, start], context) => {
  requireProgram(context, shell);
  const box = await sandbox({ "it's $(touch ran) `touch ran`.txt": "odd\n", "plain.txt": "plain\n" });
  fs.mkdirSync(box.path("bin"));
  fs.symlinkSync(BUILT_COMMAND, box.path("bin/vss"));
  const lines = [
    `eval "$(vss completion ${shell})"`,
    "vss who\t > 1",
    "vss vie\t$/ap\tit\t > 2",
    "vss view '$/app/it\t > 3",
    "vss view app/pl\t > 4",
    "exit",
  ];
  const PATH = [box.path("bin"), dirname(process.execPath), process.env.PATH].join(delimiter);
  const env = { PATH, HOME: box.root, TERM: "xterm", SSDIR: box.db, SSUSER: "ann" };
  const typist = ["-fc", TYPIST, "typist", `env PS1=READY ${start}`, ...lines];
  const { stdout } = spawnSync(requireProgram(context, "zsh"), typist, { cwd: box.root, env, timeout: 20000 });
  const files = box.tree(".");
  expect([files[1], files[2], files[3], files.ran], `${stdout}`).toEqual(["ann\n", "odd\n", "odd\n", undefined]);
  expect(files[4]).toBe("plain\n");
});
