import fs from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { Header } from "tar/header";
import { expect, test } from "vitest";
import { findInArchive } from "../../../vss/archive/find-content.js";
import { isArchive } from "../../../vss/archive/format/read-archive.js";
import { Task } from "../../../vss/base/task.js";
import { readAll } from "../../../vss/disk/byte-source.js";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import * as vss from "../../../vss/index.js";
import { sandbox, sha } from "../../support/sandbox.js";
import { edit } from "../support.js";

type Entry = { path: string; body: Buffer; type?: "SymbolicLink" };

async function archived() {
  const box = await sandbox({ "a.txt": "one\n", "sub/b.txt": "b\n" });
  await edit(box, { "a.txt": "two\n" });
  await box.ok("archive $/app ../a.tgz --delete");
  return { box, bytes: fs.readFileSync(box.path("a.tgz")) };
}

function unpack(archive: Buffer) {
  const tar = gunzipSync(archive);
  const entries: Entry[] = [];
  for (let at = 0; tar[at]; ) {
    const { path = "", size = 0 } = new Header(tar, at);
    entries.push({ path, body: tar.subarray(at + 512, at + 512 + size) });
    at += 512 + Math.ceil(size / 512) * 512;
  }
  return entries;
}

function pack(entries: Entry[]) {
  const parts = entries.flatMap(({ path, body, type }) => {
    const header = Buffer.alloc(512);
    new Header({ path, size: body.length, type: type ?? "File" }).encode(header);
    return [header, body, Buffer.alloc(-body.length & 511)];
  });
  return gzipSync(Buffer.concat([...parts, Buffer.alloc(1024)]));
}

const replacing = (name: RegExp, change: (entry: Entry) => Partial<Entry>) => (entries: Entry[]) =>
  entries.map((entry) => (name.test(entry.path) ? { ...entry, ...change(entry) } : entry));
const editing = (name: RegExp, from: string | RegExp, to: string) =>
  replacing(name, ({ body }) => ({ body: Buffer.from(String(body).replace(from, to)) }));

/** An edit with all the checksums made right again. */
const resealed = (change: (entries: Entry[]) => Entry[]) => (original: Entry[]) => {
  const changed = change(original);
  const history = changed[1]?.body ?? Buffer.alloc(0);
  const declared = `"history":${JSON.stringify({ size: history.length, sha256: sha(history) })}`;
  const entries = editing(/json$/, /"history":\{.*?\}/, declared)(changed).slice(0, -1);
  const sums = entries.map(({ path, body }) => `${sha(body)}  ${path}\n`).join("");
  return [...entries, { path: "SHA256SUMS", body: Buffer.from(sums) }];
};

const CASES: Array<[string, (entries: Entry[]) => Entry[], string | RegExp]> = [
  ["other content", editing(/\/2$/, "two", "TWO"), /version 2 of \w+ does not match its SHA-256/],
  [
    "another delta",
    resealed(replacing(/delta$/, () => ({ body: Buffer.from("x") }))),
    /version 1 of \w+ does not match/,
  ],
  ["another author", editing(/jsonl$/, '"ann"', '"bob"'), "history.jsonl does not match its SHA-256"],
  ["another header", editing(/json$/, '"ann"', '"bob"'), "do not match SHA256SUMS"],
  ["a missing entry", (entries) => entries.slice(0, -1), "it lacks SHA256SUMS"],
  ["an entry too many", (entries) => [...entries, { path: "x", body: Buffer.from("x") }], "something follows"],
  ["an entry that leads up", replacing(/\/2$/, () => ({ path: "../../escaped" })), 'it holds "../../escaped" where'],
  ["a link", replacing(/\/2$/, () => ({ type: "SymbolicLink", body: Buffer.alloc(0) })), "is not a plain file"],
  [
    "more than it declares",
    replacing(/\/2$/, () => ({ body: Buffer.alloc(8 << 20) })),
    /unpacks to 8388608 bytes, and at most 4/,
  ],
  ["more history than it declares", editing(/jsonl$/, /$/, "\n".repeat(9999)), "history.jsonl unpacks to"],
  ["an item named ..", resealed(editing(/jsonl$/, '"name":"sub"', '"name":".."')), "makes no sense"],
  [
    "an item named .vss",
    resealed(editing(/jsonl$/, '"name":"sub"', '"name":".vss"')),
    'impossible entry event for ".vss"',
  ],
  ["a root named ../x", resealed(editing(/json$/, '"name":"app"', '"name":"../x"')), '"../x" cannot be a name'],
  [
    "a parent that leads up",
    resealed(editing(/json$/, '"parentPath":"$/"', '"parentPath":"$/../x"')),
    "is not what it should be",
  ],
  ["two items of one name", resealed(editing(/jsonl$/, '"name":"sub"', '"name":"A.TXT"')), "have one name"],
  ["a newer format", editing(/json$/, '"format":1', '"format":2'), "has format 2, and this vss reads up to 1"],
];

test("an altered archive is refused by restore and by --test, and nothing is written", async () => {
  const { box, bytes } = await archived();
  for (const [what, change, message] of CASES) {
    box.write({ [`${what}.tgz`.replaceAll("/", "")]: pack(change(unpack(bytes))) });
    const file = box.path(`${what}.tgz`.replaceAll("/", ""));
    await box.refused(["restore", file], message);
    await box.refused(["restore", file, "--test"], message);
  }
  expect(fs.readdirSync(box.root).filter((name) => !name.endsWith(".tgz"))).toEqual(["app", "db"]);
  box.write({ "same.tgz": pack(resealed((entries) => entries)(unpack(bytes))) });
  await box.ok("restore ../same.tgz");
});

test("an archive that is cut short or has a byte changed anywhere is refused", async () => {
  const { box, bytes } = await archived();
  const [db, before] = [await box.open(), box.databaseFiles()];
  // The first ten bytes are gzip's own header, in which a time and a system name mean nothing.
  const places = Array.from(bytes.keys()).filter((at) => at >= 10 && (at % 23 === 0 || at >= bytes.length - 9));
  // Deflate can say the same in two ways, as when a match is taken from elsewhere in a run of zeros.
  const isAltered = (other: Buffer) => {
    try {
      return !gunzipSync(other).equals(gunzipSync(bytes));
    } catch {
      return true;
    }
  };
  for (const at of places) {
    const flipped = Buffer.from(bytes).fill(bytes.readUInt8(at) ^ 1, at, at + 1);
    for (const bad of [bytes.subarray(0, at), flipped].filter(isAltered)) {
      box.write({ "bad.tgz": bad });
      await expect(vss.restore(db, "bad.tgz"), `at ${at}`).rejects.toMatchObject({
        code: expect.stringMatching(/ARCHIVE$/),
      });
    }
  }
  expect(box.databaseFiles()).toEqual(before);
});

test("an archive that a browser has gunzipped still restores", async () => {
  const { box, bytes } = await archived();
  box.write({ "a.tar": gunzipSync(bytes) });
  await box.ok("restore ../a.tar");
  expect((await box.run("view $/app/a.txt --at 1")).stdout).toBe("one\n");
});

test("a Microsoft archive and other files are recognised as not ours", async () => {
  const { box } = await archived();
  box.write({ "old.SSA": "\x01\x02 not tar", "other.tgz": pack([{ path: "x", body: Buffer.from("x") }]), empty: "" });
  expect(
    await box.transcript(["restore ../old.SSA", "restore ../other.tgz --list", "restore ../empty"]),
  ).toMatchInlineSnapshot(`
    "$ vss restore ../old.SSA
    Error: ~/old.SSA is not a vss archive. By its name it is Microsoft SourceSafe's.
      Restore it into a SourceSafe database with Microsoft's ssrestor.exe, then bring that in with \`vss import\`.
    [exit 100]
    $ vss restore ../other.tgz --list
    Error: ~/other.tgz is not a vss archive.
      Give a file that \`vss archive\` made. A backup is a folder, and opens with --db.
    [exit 100]
    $ vss restore ../empty
    Error: The archive ~/empty is damaged: it is empty.
      Nothing was changed. Use another copy of it.
    [exit 100]"
  `);
  const names = ["a.tgz", "old.SSA", "other.tgz", "empty", "db", "none"];
  expect(names.filter((name) => isArchive(nodeFileSystem, box.path(name)))).toEqual(["a.tgz"]);
});

test("a repair is handed each wanted content that the archive holds", async () => {
  const { box } = await archived();
  const found: Record<string, string> = {};
  const wanted = new Set(["one\n", "b\n", "never stored"].map((text) => sha(text)));
  await findInArchive({ fs: nodeFileSystem, path: box.path("a.tgz") }, wanted, new Task(), (sha256, content) => {
    found[sha256] = String(readAll(content));
  });
  expect(found).toEqual({ [sha("one\n")]: "one\n", [sha("b\n")]: "b\n" });
});
