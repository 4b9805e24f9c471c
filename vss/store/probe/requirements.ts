// What vss relies on from a disk or share, and a trial of each.
import { basename } from "node:path";
import { setImmediate } from "node:timers/promises";
import { codeOf, VssError } from "../../base/errors.js";
import type { FileSystem } from "../file-system.js";
import { createFile, readFile, using, usingAsync } from "../files.js";
import { inScratch } from "./scratch.js";

/** What a trial starts from: `file` lies in `full`, which lies in `top`. A trial that passes leaves it so for the next. */
export interface Fixture {
  fs: FileSystem;
  top: string;
  full: string;
  file: string;
}

export interface Requirement {
  /** Stable, for programs. */
  name: string;
  /** What must hold. */
  description: string;
  /** What it means if it does not. */
  failure: string;
  holds(fixture: Fixture): Promise<boolean> | boolean;
}

/** How systems refuse to put a folder onto another, or to remove it. Windows and SMB say that access is denied. */
const OCCUPIED = ["ENOTEMPTY", "EEXIST", "EPERM", "EACCES", "EBUSY"];
/** A file system says with these that it does not do such a thing. Any other error is a mishap, and proves nothing. */
const UNSUPPORTED = ["ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EINVAL", "EXDEV", "EEXIST"];

const FIRST = "first";

export function isRefused(codes: readonly string[], call: () => void): boolean {
  try {
    call();
    return false;
  } catch (error) {
    if (codes.includes(codeOf(error) ?? "")) return true;
    throw error;
  }
}

export function makeFixture(fs: FileSystem, top: string): Fixture {
  const full = `${top}/full`;
  const file = `${full}/MixedCase.Txt`;
  fs.makeFolder(full);
  createFile(fs, file, Buffer.from(FIRST));
  return { fs, top, full, file };
}

function movesFile(fs: FileSystem, from: string, to: string): boolean {
  createFile(fs, from, Buffer.from(from));
  fs.rename(from, to);
  return readFile(fs, to).toString() === from && !fs.stat(from);
}

const QUICK: readonly Requirement[] = [
  {
    name: "letter-case",
    description: "Names keep their letter case",
    failure: "a file is not listed under the name that it was given, so vss would not know its own files",
    holds: ({ fs, full, file }) => fs.list(full).some(({ name }) => name === basename(file)),
  },
  {
    name: "write-in-place",
    description: "A write in place, also past the end, shows on the next open",
    failure: "what is written into an existing file does not read back, so history could not be added to",
    holds({ fs, file }) {
      using(fs.open(file, "update"), (handle) => {
        handle.write(Buffer.from("IR"), 1);
        handle.write(Buffer.from(" and more"), FIRST.length);
      });
      return readFile(fs, file).toString() === "fIRst and more";
    },
  },
  {
    name: "exclusive-create",
    description: "Creating a file refuses a name that exists",
    failure: "a file can be created over one that exists, so two writers could overwrite each other",
    holds: ({ fs, file }) => isRefused(["EEXIST"], () => fs.open(file, "create").close()),
  },
  {
    name: "exclusive-folder",
    description: "Making a folder refuses a name that exists",
    failure: "a folder can be made twice, so two writers could both take it for their own",
    holds: ({ fs, full }) => isRefused(["EEXIST"], () => fs.makeFolder(full)),
  },
  {
    name: "folder-rename",
    description: "A folder can be renamed, with what it holds",
    failure: "a folder cannot be renamed with what it holds, so a change could not be made in one step",
    holds({ fs, top, full, file }) {
      fs.rename(full, `${top}/renamed`);
      if (!fs.stat(`${top}/renamed/${basename(file)}`) || fs.stat(full)) return false;
      fs.rename(`${top}/renamed`, full);
      return true;
    },
  },
  {
    name: "rename-onto-full-folder",
    description: "A rename is refused onto a folder that holds anything",
    failure: "a rename can replace a folder that holds files, so one writer's change could wipe out another's",
    holds({ fs, top, full, file }) {
      fs.makeFolder(`${top}/rival`);
      return isRefused(OCCUPIED, () => fs.rename(`${top}/rival`, full)) && fs.stat(file) !== undefined;
    },
  },
  {
    name: "remove-full-folder",
    description: "Removing a folder is refused while it holds anything",
    failure: "a folder can be removed while it holds files, so tidying up could delete another writer's work",
    holds: ({ fs, full, file }) => isRefused(OCCUPIED, () => fs.removeFolder(full)) && fs.stat(file) !== undefined,
  },
  {
    name: "rename-into-removed-folder",
    description: "A rename into a removed folder fails",
    failure: "a rename into a removed folder succeeds, so a writer that has stalled could undo later changes",
    holds({ fs, top, file }) {
      fs.makeFolder(`${top}/gone`);
      fs.removeFolder(`${top}/gone`);
      return isRefused(["ENOENT", "ENOTDIR", "ESTALE"], () => fs.rename(file, `${top}/gone/late`));
    },
  },
  {
    name: "file-replace",
    description: "A rename replaces a file",
    failure: "a rename does not replace a file, so no file could be updated in one step",
    holds: ({ fs, full, file }) => movesFile(fs, `${full}/newer`, file),
  },
  {
    name: "file-move",
    description: "A rename moves a file between folders",
    failure: "a file cannot be moved between folders, so new versions could not be put in their place",
    holds: ({ fs, top, full }) => movesFile(fs, `${top}/staged`, `${full}/placed`),
  },
];

const FLUSHES: readonly Requirement[] = [
  {
    name: "file-flush",
    description: "A file can be flushed",
    failure: "a file cannot be flushed, so a power cut could take back a change that was reported as made",
    async holds({ fs, file }) {
      await usingAsync(fs.open(file, "update"), (handle) => {
        handle.write(Buffer.from("flushed"), 0);
        return handle.flush();
      });
      await fs.flush(file);
      return true;
    },
  },
  {
    name: "folder-flush",
    description: "A folder can be flushed, or needs no flush",
    failure: "a folder cannot be flushed, so a power cut could take back a change that was reported as made",
    holds: ({ fs, full }) => fs.flushFolder(full).then(() => true),
  },
];

export const REQUIREMENTS: readonly Requirement[] = [...QUICK, ...FLUSHES];

/** Why the requirement is not met, or undefined if it is. An ordinary I/O error is thrown as it is. */
export async function whyUnmet({ holds, failure }: Requirement, fixture: Fixture): Promise<string | undefined> {
  try {
    return (await holds(fixture)) ? undefined : failure;
  } catch (error) {
    const code = codeOf(error) ?? "";
    if (UNSUPPORTED.includes(code)) return `${failure} (${code})`;
    throw error;
  }
}

/** Refuses a folder that cannot hold a database safely. It is the quick part of the probe, with no flushes or timing. */
export function requireFit(fs: FileSystem, folder: string): Promise<void> {
  return inScratch(fs, folder, async (scratch) => {
    const fixture = makeFixture(fs, scratch);
    for (const requirement of QUICK) {
      // The trials block this thread, and the caller may have calls in flight beside them.
      await setImmediate();
      const why = await whyUnmet(requirement, fixture);
      if (why === undefined) continue;
      throw new VssError("UNFIT_FOLDER", `The disk or share of ${folder} cannot hold a database safely: ${why}.`, {
        item: folder,
        hint: "Use a local disk, or an SMB or NFS share. `vss admin probe DIR` shows what a place lacks.",
        data: { check: requirement.name },
      });
    }
  });
}
