// The floor: Node's start, and only the file calls and hashes that a job cannot avoid in the shape of a vss database.
// It has no journal, lock, delta or working state. It is CommonJS, which Node starts sooner than a module.
// Usage, in the working folder: node floor.cjs init|store|get|verify DATABASE [INTO]
const crypto = require("node:crypto");
const fs = require("node:fs");

const [job, database, into] = process.argv.slice(2);
const [DATA, INDEX] = [`${database}/data`, `${database}/index.json`];
const LETTERS = "abcdefghijklmnopqrstuvwxyz";
/** Pages that no file reaches are never touched, and cost nothing. */
const buffer = Buffer.allocUnsafeSlow(16 << 20);
const written = [];

const sha256 = (bytes) => crypto.hash?.("sha256", bytes) ?? crypto.createHash("sha256").update(bytes).digest("hex");
const logOf = (number) => `${DATA}/${LETTERS[number % 26]}/${number}`;
const dataOf = ({ number, letter }) => `${logOf(number)}.${letter}`;
const readIndex = () => JSON.parse(fs.readFileSync(INDEX, "utf8"));

/** The bytes last until the next read. */
function read(path) {
  const file = fs.openSync(path, "r");
  const size = fs.readSync(file, buffer, 0, buffer.length, 0);
  fs.closeSync(file);
  if (size === buffer.length) throw new Error(`${path} is too large for the buffer.`);
  return buffer.subarray(0, size);
}

function write(path, content, flags) {
  const file = fs.openSync(path, flags);
  fs.writeSync(file, content);
  fs.closeSync(file);
  written.push(path);
}

/** On Linux one flush of the file system is cheapest. Elsewhere the flushes overlap. */
async function flush() {
  if (process.platform === "linux") return require("node:child_process").execFileSync("sync", ["-f", DATA]);
  const flushSome = async () => {
    while (written.length > 0) {
      const file = await fs.promises.open(written.pop(), "r+");
      await file.sync();
      await file.close();
    }
  };
  await Promise.all(Array.from({ length: 64 }, flushSome));
}

/** A project is an item too, and its content is its list of names. */
function walk(folder, visit) {
  const entries = fs.readdirSync(folder, { withFileTypes: true });
  visit(folder, entries.map(({ name }) => name).join("\n"));
  for (const entry of entries) {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) walk(path, visit);
    else visit(path, read(path), fs.lstatSync(path).mtimeMs / 1000);
  }
}

function init() {
  for (const letter of LETTERS) fs.mkdirSync(`${DATA}/${letter}`, { recursive: true });
  fs.writeFileSync(INDEX, JSON.stringify({ count: 0, items: [] }));
}

/** A first add or an upgrade. Every file is hashed, since all the files of a tarball have one time. */
async function store() {
  const index = readIndex();
  const before = new Map(index.items.map((item) => [item.path, item]));
  const replaced = [];
  index.items = [];
  walk(".", (path, content, mtime) => {
    const [old, hash] = [before.get(path), sha256(content)];
    if (old?.hash === hash) return index.items.push(old);
    const item = { path, hash, mtime, number: old?.number ?? index.count++, letter: old?.letter === "a" ? "b" : "a" };
    write(dataOf(item), content, "wx");
    if (old) {
      // A reverse delta cannot be made without the old version.
      read(dataOf(old));
      replaced.push(dataOf(old));
    }
    write(logOf(item.number), JSON.stringify(item), "a");
    index.items.push(item);
  });
  write(INDEX, JSON.stringify(index), "w");
  await flush();
  for (const path of replaced) fs.unlinkSync(path);
}

function get() {
  fs.mkdirSync(into);
  for (const item of readIndex().items.slice(1)) {
    const path = into + item.path.slice(1);
    if (item.mtime === undefined) {
      fs.mkdirSync(path);
      continue;
    }
    const content = read(dataOf(item));
    if (sha256(content) !== item.hash) throw new Error(`${item.path} is damaged.`);
    const file = fs.openSync(`${path}.tmp`, "wx", 0o444);
    fs.writeSync(file, content);
    fs.futimesSync(file, item.mtime, item.mtime);
    fs.closeSync(file);
    fs.renameSync(`${path}.tmp`, path);
  }
}

function verify() {
  const found = new Map();
  for (const letter of LETTERS) {
    for (const name of fs.readdirSync(`${DATA}/${letter}`)) found.set(name, sha256(read(`${DATA}/${letter}/${name}`)));
  }
  const damaged = readIndex().items.find(({ number, letter, hash }) => found.get(`${number}.${letter}`) !== hash);
  if (damaged) throw new Error(`${damaged.path} is damaged.`);
}

({ init, store, get, verify })[job]();
