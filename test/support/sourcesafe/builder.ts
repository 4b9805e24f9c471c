import { BuiltDatabase } from "./built.js";
import { padded, reverseDelta, u16, u32 } from "./bytes.js";
import { BuiltItem, type Entry, type Stored } from "./item.js";
import { type Kind, Names } from "./names.js";
import { type WriteOptions, writeDatabase } from "./write.js";

export interface Remarks {
  comment?: string;
  label?: string;
  labelComment?: string;
}

interface Place {
  project: BuiltItem;
  entry: Entry;
  item: BuiltItem;
}

function split(path: string): [parent: string, name: string] {
  const slash = path.lastIndexOf("/");
  return [slash === 1 ? "$/" : path.slice(0, slash), path.slice(slash + 1)];
}

/** Most actions have one code for a project and the next for a file. */
function codeFor({ kind }: BuiltItem, projectCode: number): number {
  return projectCode + (kind === "file" ? 1 : 0);
}

/**
 * Scripts a Microsoft-format database in memory:
 * `new SourceSafeBuilder().as("ann").add("$/app/a.txt", "one").checkIn("$/app/a.txt", "two").write(folder)`.
 */
export class SourceSafeBuilder {
  private readonly names: Names;
  private readonly items = new Set<BuiltItem>();
  private readonly users = new Map<string, string[]>([["Admin", []]]);
  private readonly root: BuiltItem;
  private user = "Admin";
  private clock = Date.UTC(2004, 0, 1) / 1000;
  private tick = 60;
  private created = 0;
  private lastPhysical = "";

  constructor({ encoding = "windows-1252" }: { encoding?: string } = {}) {
    this.names = new Names(encoding);
    this.root = this.newItem("project", "");
    this.log(this.root, 1, [this.names.field("", "project")]);
  }

  as(user: string): this {
    this.user = user;
    if (!this.users.has(user)) this.users.set(user, []);
    return this;
  }

  /** Sets the wall clock, as in "2005-03-01T10:00:00", and the seconds that pass after each action. */
  at(wallClock: string, tick = this.tick): this {
    this.clock = Date.parse(`${wallClock}Z`) / 1000;
    this.tick = tick;
    return this;
  }

  workingFolder(project: string, folder: string, machine?: string): this {
    this.users.get(this.user)?.push(`[${project}]`, `Dir${machine ? ` (${machine})` : ""} = ${folder}`);
    return this;
  }

  /** Also creates the projects above it. */
  project(path: string, remarks: Remarks = {}): this {
    if (path === "$/" || this.lookUp(path, false)) return this;
    this.create("project", path, remarks);
    return this.done();
  }

  add(
    path: string,
    content: string | Buffer,
    options: Remarks & { binary?: boolean; newestOnly?: boolean } = {},
  ): this {
    const file = this.create("file", path, options);
    file.binary = options.binary ?? false;
    file.newestOnly = options.newestOnly ?? false;
    this.store(file, Buffer.from(content));
    return this.done();
  }

  checkIn(path: string, content: string | Buffer, remarks: Remarks = {}): this {
    const { project, item } = this.place(path);
    const bytes = Buffer.from(content);
    const delta = item.newestOnly ? 0 : item.append("FD", reverseDelta(bytes, item.content)).offset;
    this.log(item, 17, [u32(delta, 0), this.names.text(project.path, 260)], remarks);
    this.store(item, bytes);
    item.flipLetter();
    for (const { body } of item.records.filter(({ signature }) => signature === "CF")) body.writeUInt16LE(0, 654);
    item.checkedOut = false;
    return this.done();
  }

  checkOut(path: string, { folder = "C:\\work", machine = "PC1", comment = "" } = {}): this {
    const { project, item } = this.place(path);
    const text = (value: string, size: number): Buffer => this.names.text(value, size);
    const where = [text(folder, 260), text(machine, 32), text(project.path, 260), text(comment, 64)];
    item.append(
      "CF",
      padded(668, text(this.user, 32), u32(this.clock), ...where, u16(item.newest, 0x40), u32(item.last("CF"))),
    );
    item.checkedOut = true;
    return this.done();
  }

  label(path: string, label: string, labelComment?: string): this {
    this.log(this.item(path), 0, [], { label, labelComment });
    return this.done();
  }

  /** A shared file gets the name in every project, and the record in this one. */
  rename(path: string, name: string): this {
    const { project, item } = this.place(path);
    const oldName = this.names.field(item.name, item.kind);
    item.name = name;
    this.log(project, codeFor(item, 10), [this.names.field(name, item.kind), oldName, item.physicalField()]);
    return this.done();
  }

  /** Moves a project. `omit` leaves out one of the two records. */
  move(path: string, toProject: string, { omit }: { omit?: "move-in" | "move-out" } = {}): this {
    const target = this.project(toProject).item(toProject);
    const { project, entry, item } = this.place(path);
    project.entries = project.entries.filter((other) => other !== entry);
    target.entries.push(entry);
    item.parent = target;
    if (omit !== "move-in") this.log(target, 12, [this.names.text(path, 260), ...this.about(item)]);
    if (omit !== "move-out") this.log(project, 13, [this.names.text(item.path, 260), ...this.about(item)]);
    return this.done();
  }

  share(path: string, toProject: string): this {
    const target = this.project(toProject).item(toProject);
    const { project, entry, item } = this.place(path);
    this.attach(target, item).pinned = entry.pinned;
    return this.logShare(target, project.path, item, -1, entry.pinned);
  }

  pin(path: string, version: number): this {
    const { project, entry, item } = this.place(path);
    entry.pinned = version;
    return this.logShare(project, project.path, item, 0, version);
  }

  unpin(path: string): this {
    const { project, entry, item } = this.place(path);
    const was = entry.pinned;
    entry.pinned = 0;
    return this.logShare(project, project.path, item, was, 0);
  }

  /** Branches at the pinned version, or else the newest. */
  branch(path: string, remarks: Remarks = {}): this {
    const { project, entry, item: origin } = this.place(path);
    const at = entry.pinned || origin.newest;
    const file = Object.assign(this.newItem("file", origin.name), {
      origin,
      binary: origin.binary,
      first: at + 1,
      newest: at,
    });
    for (const [version, content] of origin.contents) if (version <= at) file.contents.set(version, content);
    Object.assign(entry, { item: file, pinned: 0 });
    file.link("PF", project);
    origin.unlink("PF", project);
    origin.link("BF", file);
    const part = [...this.about(file), origin.physicalField()];
    this.log(file, 19, part, remarks);
    this.store(file, origin.contents.get(at) ?? origin.content);
    this.log(project, 15, part);
    return this.done();
  }

  delete(path: string): this {
    return this.setDeleted(this.place(path, false), true);
  }

  recover(path: string): this {
    return this.setDeleted(this.place(path, true), false);
  }

  destroy(path: string): this {
    const { project, entry, item } = this.place(path);
    this.log(project, codeFor(item, 4), [
      this.names.field(item.name, item.kind),
      u16(entry.deleted ? 1 : 0),
      item.physicalField(),
    ]);
    this.detach(project, entry);
    return this.done();
  }

  /** Appends the new text at the end of the log, and points the old record at it. */
  editComment(path: string, version: number, comment: string): this {
    const item = this.item(path);
    this.setComment(item, this.versionRecord(item, version), comment, 76, 84);
    return this;
  }

  /** Action 20: `version` becomes the archive point, and the log starts there. */
  archiveVersions(path: string, version: number): this {
    const item = this.item(path);
    const { body } = this.versionRecord(item, version);
    Buffer.concat([u32(0), u16(20)]).copy(body);
    item.first = version;
    return this.done();
  }

  /** Actions 22 and 23, with the item left in place. */
  archive(path: string, archivePath: string): this {
    return this.logArchive(path, 22, archivePath);
  }

  /** Actions 24 and 25. */
  restore(path: string, archivePath: string): this {
    return this.logArchive(path, 24, archivePath);
  }

  /** A version with any action code and no details. */
  rawAction(path: string, code: number): this {
    this.log(this.item(path), code, []);
    return this.done();
  }

  junkPastEnd(path: string, junk: Buffer = Buffer.from("\x94\x01\0\0EL left over", "latin1")): this {
    this.item(path).junk = junk;
    return this;
  }

  physicalOf(path: string): string {
    return this.item(path).physical;
  }

  write(folder: string, options: WriteOptions = {}): BuiltDatabase {
    const { items, users, names, lastPhysical } = this;
    const inData = writeDatabase(folder, { items, users, names, lastPhysical }, options);
    return new BuiltDatabase(folder, inData, (path) => this.item(path));
  }

  private done(): this {
    this.clock += this.tick;
    return this;
  }

  private lookUp(path: string, deleted: boolean): Place | undefined {
    const [parent, name] = split(path);
    const project = parent === "$/" ? this.root : (this.lookUp(parent, false) ?? this.lookUp(parent, true))?.item;
    const entry = project?.entries.find((other) => other.item.name === name && other.deleted === deleted);
    return project && entry && { project, entry, item: entry.item };
  }

  private place(path: string, deleted?: boolean): Place {
    const place = this.lookUp(path, deleted ?? false) ?? this.lookUp(path, deleted ?? true);
    if (!place) throw new Error(`The built database has no ${path}`);
    return place;
  }

  private item(path: string): BuiltItem {
    return path === "$/" ? this.root : this.place(path).item;
  }

  private versionRecord(item: BuiltItem, version: number): Stored {
    const stored = item.versions.get(version);
    if (!stored) throw new Error(`${item.name} has no version ${version}`);
    return stored;
  }

  private newItem(kind: Kind, name: string): BuiltItem {
    const digits = [...(this.created++).toString(26).padStart(8, "0")].reverse();
    this.lastPhysical = digits.map((digit) => String.fromCharCode(97 + Number.parseInt(digit, 26))).join("");
    const item = new BuiltItem(kind, this.lastPhysical, name);
    this.items.add(item);
    return item;
  }

  private create(kind: Kind, path: string, remarks: Remarks): BuiltItem {
    const [parent, name] = split(path);
    const project = this.project(parent).item(parent);
    const item = this.newItem(kind, name);
    this.attach(project, item);
    this.log(item, kind === "project" ? 1 : 16, this.about(item), remarks);
    this.log(project, codeFor(item, 2), this.about(item));
    return item;
  }

  private attach(project: BuiltItem, item: BuiltItem): Entry {
    const entry = { item, deleted: false, pinned: 0 };
    project.entries.push(entry);
    project.flipLetter();
    if (item.kind === "file") item.link("PF", project);
    else item.parent = project;
    return entry;
  }

  private detach(project: BuiltItem, entry: Entry): void {
    const { item } = entry;
    project.entries = project.entries.filter((other) => other !== entry);
    item.unlink("PF", project);
    for (const inner of item.entries) this.detach(item, inner);
    if (item.parents.size > 0 || item.branches.size > 0) return;
    this.items.delete(item);
    item.origin?.unlink("BF", item);
  }

  private store(file: BuiltItem, content: Buffer): void {
    file.content = content;
    file.contents.set(file.newest, content);
    file.modified = this.clock;
  }

  private about(item: BuiltItem): Buffer[] {
    return [this.names.field(item.name, item.kind), item.physicalField()];
  }

  private setDeleted({ project, entry, item }: Place, deleted: boolean): this {
    entry.deleted = deleted;
    this.log(project, codeFor(item, deleted ? 6 : 8), this.about(item));
    return this.done();
  }

  private logShare(project: BuiltItem, source: string, file: BuiltItem, unpinned: number, pinned: number): this {
    const name = this.names.field(file.name, "file");
    this.log(project, 14, [this.names.text(source, 260), name, u16(unpinned, pinned, 0), file.physicalField()]);
    return this.done();
  }

  private logArchive(path: string, fileCode: number, archivePath: string): this {
    const { project, item } = this.place(path);
    const code = fileCode + (item.kind === "project" ? 1 : 0);
    this.log(project, code, [...this.about(item), u16(0), this.names.text(archivePath, 260)]);
    return this.done();
  }

  private setComment(item: BuiltItem, { body }: Stored, text: string, offsetAt: number, lengthAt: number): void {
    const comment = item.append("MC", this.names.encode(`${text}\0`));
    body.writeUInt32LE(comment.offset, offsetAt);
    body.writeUInt16LE(comment.body.length, lengthAt);
  }

  private log(
    item: BuiltItem,
    code: number,
    part: Buffer[],
    { comment, label = "", labelComment }: Remarks = {},
  ): void {
    const head = [u32(item.last("EL")), u16(code, ++item.newest), u32(this.clock)];
    // Without a comment, Microsoft's client leaves the offset pointing at the next record.
    const noComments = u32(item.end + 412, item.end + 412, 0);
    const stored = item.append(
      "EL",
      padded(404, ...head, this.names.text(this.user, 32), this.names.text(label, 32), noComments, ...part),
    );
    item.versions.set(item.newest, stored);
    item.contents.set(item.newest, item.content);
    if (comment) this.setComment(item, stored, comment, 76, 84);
    if (labelComment) this.setComment(item, stored, labelComment, 80, 86);
  }
}
