import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readStatusMif } from "../../vss/index.js";
import { Sandbox, temporaryFolder } from "../support/sandbox.js";
import { ATLAS } from "./samples.js";

function folder(files: Record<string, string | Buffer>) {
  const box = new Sandbox(temporaryFolder());
  box.write({ ...files, "db/": "" });
  return box;
}

test("check lists each problem with its line, and exits 1 for an error", async () => {
  const box = folder({
    "good.pdf": ATLAS,
    "bad.pdf": ATLAS.replace("BYTE=1, 255", "BYTE=1, 256"),
    "doc.pdf": "%PDF-1.4",
  });
  expect(
    await box.transcript(["good", "bad", "doc", "none"].map((name) => `package check ${name}.pdf`)),
  ).toMatchInlineSnapshot(`
    "$ vss package check good.pdf
    good.pdf:11: note: The key Vendor is not known here, and has no effect.
    Atlas für Büros 4.2b: 3 programs, 0 errors, 0 warnings.
    $ vss package check bad.pdf
    bad.pdf:11: note: The key Vendor is not known here, and has no effect.
    bad.pdf:61: error: BYTE is "1, 256". It must be "offset, value", with a value from 0 to 255.
    Atlas für Büros 4.2b: 3 programs, 1 error, 0 warnings.
    [exit 1]
    $ vss package check doc.pdf
    Error: ~/doc.pdf is a PDF document, not a package definition.
      A definition is a text file with a [PDF] section. \`vss package init\` writes one.
    [exit 100]
    $ vss package check none.pdf
    Error: Cannot open ~/none.pdf: it does not exist (ENOENT).
      Check the path.
    [exit 100]"
  `);
});

test("check reads a named code page", async () => {
  const box = folder({ "a.pdf": iconv.encode(ATLAS, "cp850") });
  expect(await box.json("package check a.pdf --code-page cp850")).toMatchObject({
    name: "Atlas für Büros",
    version: "4.2b",
  });
  await box.refused("package check a.pdf --code-page klingon", /not a known encoding/);
});

test("init writes a rule that detects its files and no others, and replaces nothing unasked", async () => {
  const box = folder({ "good/app.bin": "version 1", "other/app.bin": "version 2" });
  const init = "package init a.sms --name App --version 2.1 --install 'sh i.sh' --platform Linux --detect good/app.bin";
  await box.ok(init);
  expect(await box.json("package check a.sms")).toMatchObject({
    version: "2.1",
    programs: [{ commandLine: "sh i.sh" }],
    problems: [],
  });
  expect(
    await box.transcript(["package detect a.sms --root good other", "package detect a.sms --root other"]),
  ).toMatchInlineSnapshot(`
    "$ vss package detect a.sms --root good other
    File 1  app.bin  ~/good/app.bin
    Detected.
    $ vss package detect a.sms --root other
    File 1  app.bin  (no match)
    Not detected."
  `);
  await box.refused(init, /a\.sms exists already/);
  await box.ok(`${init} --force`);
});

test("convert writes the definition alone to its output, and its losses as warnings", async () => {
  const box = folder({ "a.pdf": ATLAS });
  const { stdout, stderr } = await box.run("package convert a.pdf");
  expect(stderr).toContain("The share ATLAS is left out.");
  await box.ok("package convert a.pdf --output b.sms");
  expect(box.read("b.sms")).toBe(Buffer.from(stdout).toString("latin1"));
  expect(await box.json("package check b.sms")).toMatchObject({ format: "2.0", valid: true });
  await box.refused("package convert a.pdf --output a.pdf", /exists already/);
});

test("mif writes what the reader reads back", async () => {
  const box = folder({});
  await box.ok("package mif r.mif --status Failed --description 'Need 40 MB on C:\\' --product App --version 2");
  expect(readStatusMif(box.path("r.mif"))).toEqual({
    status: "failed",
    description: "Need 40 MB on C:\\",
    product: "App",
    version: "2",
  });
  await box.refused("package mif r.mif --status maybe", /success, failed/);
});
