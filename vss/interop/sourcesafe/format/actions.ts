import { type Fields, physicalField } from "./fields.js";
import type { Action, ItemKind, Target } from "./model.js";

const PATH = 260;
const NAME = 40;
const PHYSICAL = 10;

/** `part` is the action's part of a version record, at least `size` bytes of it. */
type Parser = (part: Buffer, fields: Fields) => Action | undefined;
interface Layout {
  size: number;
  parse: Parser;
}

/** Most actions are a name at `nameAt`, a physical name at `physicalAt`, and some extras. */
function about(
  kind: ItemKind,
  nameAt: number,
  physicalAt: number,
  build: (target: Target, part: Buffer, fields: Fields) => Action | undefined,
): Layout {
  const parse: Parser = (part, fields) => {
    const physical = physicalField(part, physicalAt);
    return physical && build({ kind, name: fields.name(part, nameAt, kind), physical }, part, fields);
  };
  return { size: physicalAt + PHYSICAL, parse };
}

function bare(type: "label" | "archive-versions" | "restore-versions"): Layout {
  return { size: 0, parse: () => ({ type }) };
}

/** The physical name that follows is not read: it is the log's own, and in the log of `$/` it is empty. */
function create(kind: ItemKind): Layout {
  return { size: NAME, parse: (part, fields) => ({ type: "create", name: fields.name(part, 0, kind) }) };
}

function plain(type: "add" | "delete" | "recover", kind: ItemKind): Layout {
  return about(kind, 0, NAME, (target) => ({ type, target }));
}

function destroy(kind: ItemKind): Layout {
  return about(kind, 0, NAME + 2, (target, part) => ({
    type: "destroy",
    target,
    wasDeleted: part.readUInt16LE(NAME) !== 0,
  }));
}

function rename(kind: ItemKind): Layout {
  return about(kind, 0, 2 * NAME, (target, part, fields) => ({
    type: "rename",
    target,
    oldName: fields.name(part, NAME, kind),
  }));
}

function move(type: "move-in" | "move-out"): Layout {
  return about("project", PATH, PATH + NAME, (target, part, fields) => ({
    type,
    target,
    otherPath: fields.text(part, 0, PATH),
  }));
}

function shareOrPin(target: Target, part: Buffer, fields: Fields): Action {
  const sourcePath = fields.text(part, 0, PATH);
  const unpinned = part.readInt16LE(PATH + NAME);
  const pinned = part.readInt16LE(PATH + NAME + 2);
  if (unpinned < 0) return { type: "share", target, sourcePath, pinnedVersion: pinned > 0 ? pinned : undefined };
  if (unpinned === 0) return { type: "pin", target, sourcePath, version: pinned };
  return { type: "unpin", target, sourcePath, version: unpinned };
}

function branch(type: "branch" | "branch-point"): Layout {
  return about("file", 0, NAME, (target, part) => {
    const from = physicalField(part, NAME + PHYSICAL);
    return from && { type, target, from };
  });
}

function archive(type: "archive" | "restore", kind: ItemKind): Layout {
  return about(kind, 0, NAME, (target, part, fields) => ({
    type,
    target,
    archivePath: fields.text(part, NAME + PHYSICAL + 2, PATH),
  }));
}

function checkIn(part: Buffer, fields: Fields): Action {
  return { type: "check-in", deltaOffset: part.readUInt32LE(0), projectPath: fields.text(part, 8, PATH) };
}

const LAYOUTS: Record<number, Layout> = {
  0: bare("label"),
  1: create("project"),
  2: plain("add", "project"),
  3: plain("add", "file"),
  4: destroy("project"),
  5: destroy("file"),
  6: plain("delete", "project"),
  7: plain("delete", "file"),
  8: plain("recover", "project"),
  9: plain("recover", "file"),
  10: rename("project"),
  11: rename("file"),
  12: move("move-in"),
  13: move("move-out"),
  14: about("file", PATH, PATH + NAME + 6, shareOrPin),
  15: branch("branch"),
  16: create("file"),
  17: { size: 8, parse: checkIn },
  19: branch("branch-point"),
  20: bare("archive-versions"),
  21: bare("restore-versions"),
  22: archive("archive", "file"),
  23: archive("archive", "project"),
  24: archive("restore", "file"),
  25: archive("restore", "project"),
};

export function parseAction(code: number, version: number, part: Buffer, fields: Fields): Action {
  const layout = LAYOUTS[code];
  const action = layout && part.length >= layout.size ? layout.parse(part, fields) : undefined;
  if (action) return action;
  if (layout) fields.report("bad-record", `Version ${version} has action ${code}, but its details are unreadable.`);
  else fields.report("unknown-action", `Version ${version} has action ${code}, whose meaning is not known.`);
  return { type: "unknown", code };
}
