// A reader that follows docs/format.md and shares no code with vss, which here only writes databases.
// If it fails, either the format has changed or the page is wrong.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { inflateRawSync } from "node:zlib";
import CRC32 from "crc-32";
import { expect, test } from "vitest";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import { createProjects } from "../../../vss/index.js";
import { seeded } from "../../support/random.js";
import { sandbox, temporaryFolder } from "../../support/sandbox.js";

const FROZEN = fileURLToPath(new URL("../../../data-fixtures/format-1", import.meta.url));
const BLOCK = 1 << 20;
const NOTHING = Buffer.alloc(0);

const sha256 = (bytes: string | Buffer) => createHash("sha256").update(bytes).digest("hex");
const crc32 = (bytes: Buffer) => CRC32.buf(bytes) >>> 0;
const physicalName = (item: number) =>
  String.fromCharCode(...Array.from({ length: 8 }, (_, digit) => 97 + (Math.floor(item / 26 ** digit) % 26)));
const blocksOf = (bytes: Buffer) =>
  Array.from({ length: Math.ceil(bytes.length / BLOCK) }, (_, at) => bytes.subarray(at * BLOCK, (at + 1) * BLOCK));

function recordsIn(file: Buffer) {
  const records = [];
  for (let start = 0; start < file.length; ) {
    const length = file.readUInt32LE(start + 4);
    const tail = start + 8 + length;
    expect(file.toString("hex", start, start + 3)).toBe("f55600");
    expect(file.readUInt32LE(tail), "CRC of a record").toBe(crc32(file.subarray(start, tail)));
    expect(file.readUInt32LE(tail + 4)).toBe(length);
    const type = String.fromCharCode(file[start + 3]);
    const body = file.subarray(start + 8, tail);
    records.push({ type, start, body, json: "WJ".includes(type) ? undefined : JSON.parse(body.toString()) });
    start = tail + 8;
  }
  return records;
}
type Records = ReturnType<typeof recordsIn>;

const typesOf = (records: Records) => records.map(({ type }) => type).join("");
const valuesOf = (records: Records, wanted: string) =>
  records.flatMap(({ type, json }) => (type === wanted ? [json] : []));

function rowFile(file: Buffer) {
  const records = recordsIn(file);
  expect(typesOf(records)).toMatch(/^R*V$/);
  const [rows, [about]] = [valuesOf(records, "R").flat(), valuesOf(records, "V")];
  expect(rows).toHaveLength(about.rows);
  return { rows, about };
}

/** Proves the chain of ids, and gathers each item's events as text. */
function readJournal(changes: string) {
  const numbers = fs.readdirSync(changes).filter((name) => /^\d+$/.test(name));
  const folders = numbers.map(Number).sort((a, b) => a - b);
  const files = ["folded", ...folders.map((folder) => `${folder}/record`)].map((name) => `${changes}/${name}`);
  const commits = [];
  const events = new Map<string, string[]>();
  let text = "";
  for (const { type, body, json } of files.filter(fs.existsSync).flatMap((file) => recordsIn(fs.readFileSync(file)))) {
    if (type === "J") {
      text += inflateRawSync(body).toString();
      continue;
    }
    const lines = text.split("\n").slice(0, -1);
    const { id: previous, last: before } = commits.at(-1) ?? { id: "", last: 0 };
    if (json.first > before) {
      const last = Math.max(before + 1, ...lines.map((line) => JSON.parse(line.slice(8)).change));
      expect(json, "a commit").toMatchObject({ first: before + 1, last, previous, id: sha256(`${previous}\n${text}`) });
      for (const line of lines) events.set(line.slice(0, 8), [...(events.get(line.slice(0, 8)) ?? []), line.slice(8)]);
      commits.push(json);
    }
    text = "";
  }
  return { commits, events, head: commits.at(-1), newest: folders.at(-1) ?? 0 };
}

/** Reads files under data/ as the head leaves them, whether or not its plan has been carried out. */
function overlay(data: string, work: string) {
  const isPending = fs.existsSync(`${work}/plan`) && fs.existsSync(`${work}/spool`);
  const steps = isPending ? rowFile(fs.readFileSync(`${work}/plan`)).rows : [];
  const read = (name: string): Buffer => {
    const step = steps.find((one) => one[1] === name) ?? [];
    const [action, , , offset] = step;
    const fromSpool = () =>
      step.at(-1).map(([from, length]: number[]) => fs.readFileSync(`${work}/spool`).subarray(from, from + length));
    if (action === "make") return Buffer.concat(fromSpool());
    const staged = `${work}/new-${name.replace("/", "-")}`;
    const file = fs.readFileSync(action === "put" && fs.existsSync(staged) ? staged : `${data}/${name}`);
    return action === "patch" ? Buffer.concat([file.subarray(0, offset), ...fromSpool()]) : file;
  };
  return { read, pending: new Set(steps.map(([action]) => action)) };
}
type Read = (name: string) => Buffer;

function valueFile(file: Buffer) {
  const records = recordsIn(file);
  expect(typesOf(records)).toBe("V");
  return records[0].json;
}

function readPage(file: Buffer, format: number) {
  const records = recordsIn(file);
  expect(typesOf(records)).toMatch(format === 1 ? /^V$/ : /^HV+$/);
  const [{ commits }, ...touches] = records.filter(({ type }) => type === "V").map(({ json }) => json);
  for (const { commit, slots } of touches) for (const slot of slots) commits[slot] = commit;
  return commits;
}

function applyWindow(window: Buffer, base: Buffer, seen: Set<string>) {
  const payload = window[8] === 1 ? inflateRawSync(window.subarray(9)) : window.subarray(9);
  let at = 0;
  const varint = (): number => (payload[at] < 128 ? payload[at++] : payload[at++] - 128 + 128 * varint());
  const steps = Array.from({ length: varint() }, () => [varint(), varint(), varint()]);
  const output = [];
  let position = 0;
  for (const [literal, copy, z] of steps) {
    position += literal + (z % 2 === 0 ? z / 2 : -(z + 1) / 2);
    output.push(payload.subarray(at, at + literal), base.subarray(position, position + copy));
    at += literal;
    position += copy;
    if (copy > 0 && z > 0) seen.add(z % 2 === 0 ? "copy from ahead" : "copy from behind");
    if (copy > 0 && literal > 0) seen.add("copy after a literal");
    if (copy > 0 && window.readUInt32LE(4) > 0) seen.add("copy in a later block");
  }
  expect(at).toBe(payload.length);
  return Buffer.concat(output);
}

/** Every version that is not absent, newest first, each proved against its event. */
function versionsIn(log: Records, newest: () => Buffer, seen: Set<string>) {
  const { facts } = log[log.length - 1].json;
  const contents = new Map<number, Buffer>();
  const fromPiece = (version: number) => {
    const [piece] = log.filter(({ type, json }) => type === "P" && json.version === version);
    const { base, span, size } = piece.json;
    const windows = log.filter(({ start }) => start >= piece.start - span && start < piece.start);
    expect(windows).toHaveLength(Math.ceil(size / BLOCK));
    if (size === 0) seen.add("no window");
    const blocks = windows.map(({ type, body }, block) => {
      expect([type, body.readUInt32LE(0), body.readUInt32LE(4)]).toEqual(["W", version, block]);
      seen.add(`${["plain", "deflated"][body[8]]} ${base === 0 ? "whole copy" : "delta"}`);
      return applyWindow(body, contents.get(base) ?? NOTHING, seen);
    });
    return Buffer.concat(blocks);
  };
  for (const { type, version, size, sha256: hash, crcs } of valuesOf(log, "E").reverse()) {
    if (type !== "version") continue;
    if (facts.absent?.some((gap: { from: number; to: number }) => gap.from <= version && version <= gap.to)) continue;
    const content = version !== facts.version ? fromPiece(version) : size === 0 ? NOTHING : newest();
    expect([content.length, sha256(content)], "content of a version").toEqual([size, hash]);
    expect(
      blocksOf(content)
        .map((block) => crc32(block).toString(16).padStart(8, "0"))
        .join(""),
    ).toBe(crcs);
    contents.set(version, content);
  }
  return contents;
}

/** A project's list, which its events must give too. */
function entriesIn(log: Records, list: Buffer) {
  const { physical: project, facts } = log[log.length - 1].json;
  const replayed = new Map();
  for (const { type, physical, kind, name, deleted, pin, gone } of valuesOf(log, "E")) {
    if (type === "entry" && gone) replayed.delete(physical);
    else if (type === "entry") replayed.set(physical, { physical, kind, name, deleted, pin });
  }
  const { rows, about } = rowFile(list);
  expect(about).toMatchObject({ project, commit: facts.listed });
  expect(new Map(rows.map((row) => [row.physical, row]))).toEqual(replayed);
  return rows;
}

function readItem(read: Read, physical: string, journalled: string[] | undefined, seen: Set<string>) {
  const log = recordsIn(read(`${physical[0]}/${physical}`));
  expect(typesOf(log)).toMatch(/^H((W*P|E)+S)+$/);
  const { start, json: state } = log[log.length - 1];
  expect(log[0].json).toEqual({ name: physical, generation: state.generation });
  expect(state).toMatchObject({ physical, at: start });
  expect(log.filter(({ type }) => type === "E").map(({ body }) => body.toString())).toEqual(journalled);
  const data = () => read(`${physical[0]}/${physical}.${state.letter}`);
  const entries = state.facts.kind === "project" ? entriesIn(log, data()) : [];
  return { facts: state.facts, entries, versions: versionsIn(log, data, seen) };
}

function readIndex(file: Buffer, commit: number, seal: string) {
  const records = recordsIn(file);
  expect(typesOf(records)).toMatch(/^H(R*V)+$/);
  const sections = valuesOf(records, "V");
  for (const [at, { previous }] of sections.entries()) expect(previous).toBe(sections[at - 1]?.commit ?? 0);
  expect(sections.at(-1)).toMatchObject({ commit, seal });
  return new Map([...new Map(valuesOf(records, "R").flat())].filter(([, row]) => row !== null));
}

function readDatabase(folder: string, format = 1) {
  const { commits, events, head, newest } = readJournal(`${folder}/data/changes`);
  const work = `${folder}/data/changes/${newest}/${format === 1 ? "work" : "pending"}`;
  const { read, pending } = overlay(`${folder}/data`, work);
  expect(valueFile(read("version.dat"))).toEqual({ product: "vss", format });
  const seen = new Set<string>();
  const items = new Map();
  const names = new Map();
  for (let number = 0; !items.has(head.lastPhysical); number++) {
    const physical = physicalName(number);
    const item = readItem(read, physical, events.get(physical), seen);
    items.set(physical, item);
    expect(readPage(read(`touched/${number >> 10}.dat`), format)[number % 1024]).toBe(item.facts.commit);
    for (const { physical: child, name, kind, deleted = 0, pin = 0 } of item.entries)
      names.set(physical + child, [name, kind, deleted, pin]);
  }
  expect(readIndex(read("names.dat"), head.marks.names, head.seals.names)).toEqual(names);
  const counter = read("aaaaaaaa.cnt");
  if (format === 1) expect(valueFile(counter)).toMatchObject({ commit: head.first, lastPhysical: head.lastPhysical });
  else {
    expect(valueFile(counter.subarray(0, 128))).toEqual({ counter: "length", format });
    expect(counter.subarray(128)).toEqual(Buffer.alloc(2 * newest + (pending.size > 0 ? 0 : 1)));
  }
  const users = valueFile(read("um.dat"));
  expect(users).toMatchObject({ [format === 1 ? "table" : "name"]: "um", commit: head.marks.um });

  const tree = new Map<string, { line: string; versions: Map<number, Buffer> }>();
  const walk = (project: string, above: string) => {
    for (const { physical, kind, name, deleted, pin } of items.get(project).entries) {
      if (deleted) continue;
      const { facts, versions } = items.get(physical);
      const [path, version] = [`${above}/${name}`, pin ?? facts.version];
      const hash = kind === "file" ? sha256(versions.get(version)) : "";
      tree.set(path, { line: `${path} ${kind} ${version} ${hash}`, versions });
      walk(physical, path);
    }
  };
  walk(physicalName(0), "$");
  const versions = [...items.values()].reduce((sum, item) => sum + item.versions.size, 0);
  return {
    tree,
    seen,
    pending,
    users: users.value.users,
    counts: { commits: commits.length, items: items.size, versions },
  };
}

test.each([1, 2])(
  "the page is enough to read the frozen database of format %i: its journal, its tree and every version",
  (format) => {
    const frozen = FROZEN.replace(/1$/, `${format}`);
    const { tree, counts, users } = readDatabase(`${frozen}/db`, format);
    // Of the 15 versions that were stored, one is archived and one destroyed.
    expect(counts).toEqual({ commits: 26, items: 13, versions: 13 });
    const expected = JSON.parse(fs.readFileSync(`${frozen}/expected.json`, "utf8"));
    const lines = [...tree.values()].map(({ line }) => line);
    expect(lines.filter((line) => line.startsWith("$/app/")).sort()).toEqual(expected.tree.sort());
    expect([...tree.keys()].filter((path) => path.startsWith("$/lib/"))).toEqual([
      "$/lib/data.bin",
      "$/lib/install.sh",
    ]);
    expect(users.map(({ name }: { name: string }) => name)).toEqual(["Admin", "builder", "tester"]);
  },
);

test("the page is enough for every kind of window, a folded journal and a commit that is not applied", async () => {
  const { bytes } = seeded(1);
  const [left, right, large] = [bytes(3000), bytes(3000), bytes(BLOCK + 5000)];
  const prose = Buffer.from("A line that repeats.\n".repeat(100));
  // A small version after a large delta is stored whole.
  const small = [bytes(40_000), Buffer.from("tiny"), bytes(40_000), prose, Buffer.concat([left, bytes(9), right])];
  small.push(Buffer.concat([right, left]), NOTHING, prose, Buffer.from("last"));
  const big = [Buffer.concat([bytes(7), large]), large];
  const box = await sandbox({ small: small[0], big: big[0] });
  box.write({ "app/big": big[1] });
  for (const content of small.slice(1)) {
    box.write({ "app/small": content });
    await box.ok("checkin --all");
  }
  const readBack = () => {
    const database = readDatabase(box.db, 2);
    for (const [name, written] of Object.entries({ small, big })) {
      const versions = [...(database.tree.get(`$/app/${name}`)?.versions.values() ?? [])];
      expect(versions.reverse().map(sha256)).toEqual(written.map(sha256));
    }
    return database;
  };
  const { seen, counts } = readBack();
  expect([...seen].sort()).toEqual([
    ...["copy after a literal", "copy from ahead", "copy from behind", "copy in a later block"],
    ...["deflated delta", "deflated whole copy", "no window", "plain delta", "plain whole copy"],
  ]);

  await box.ok("analyze --compress");
  expect(fs.existsSync(`${box.db}/data/changes/1`)).toBe(false);
  const open: typeof nodeFileSystem.open = (path, mode) => {
    if (mode === "create" && /\/data\/[a-z]\//.test(path)) throw new Error("Cut off after the commit.");
    return nodeFileSystem.open(path, mode);
  };
  await createProjects(await box.open({ fs: { ...nodeFileSystem, open } }), ["$/late"]);
  const after = readBack();
  expect([...after.pending].sort()).toEqual(["make", "patch", "retire"]);
  expect([...after.tree.keys()]).toEqual(["$/app", "$/app/big", "$/app/small", "$/late"]);
  expect(after.counts).toEqual({ commits: counts.commits + 2, items: 5, versions: 11 });
});

test.each([
  ["i/iaaaaaaa", "CRC of a record"],
  ["changes/9/record", "CRC of a record"],
  ["f/faaaaaaa.b", "content of a version"],
])("the second reader notices one wrong bit in %s", (name, complaint) => {
  const copy = temporaryFolder();
  fs.cpSync(`${FROZEN}/db`, copy, { recursive: true });
  const file = fs.readFileSync(`${copy}/data/${name}`);
  file[9] ^= 1;
  fs.writeFileSync(`${copy}/data/${name}`, file);
  expect(() => readDatabase(copy)).toThrow(complaint);
});
