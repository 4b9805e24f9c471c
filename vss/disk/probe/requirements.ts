// What vss relies on from a disk or share, and a trial of each.
import { basename } from "node:path";
import { usingAsync } from "../../base/cleanup.js";
import { codeOf, VssError } from "../../base/errors.js";
import type { FileSystem } from "../file-system.js";
import { createWhole, isRefused } from "../scheduler/overlapped-operations.js";
import { Scheduler } from "../scheduler/scheduler.js";
import { inScratch } from "./scratch.js";

/** What a trial starts from: `file` lies in `full`, which lies in `top`. A trial that passes leaves it so for the next. */
export interface Fixture {
  fs: FileSystem;
  /** The quick trials go through this, so that on a share other work can go on beside them. */
  io: Scheduler;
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

const textOf = (io: Scheduler, path: string): Promise<string> =>
  io.using(io.open(path, "read"), async (file) => {
    const bytes = Buffer.allocUnsafe(file.size());
    return bytes.toString("utf8", 0, await io.read(file, bytes, 0));
  });

const exists = async (io: Scheduler, path: string): Promise<boolean> => (await io.stat(path)) !== undefined;

export async function makeFixture(io: Scheduler, top: string): Promise<Fixture> {
  const full = `${top}/full`;
  const file = `${full}/MixedCase.Txt`;
  await io.makeFolder(full);
  await createWhole(io, file, Buffer.from(FIRST));
  return { fs: io.fs, io, top, full, file };
}

async function movesFile(io: Scheduler, from: string, to: string): Promise<boolean> {
  await createWhole(io, from, Buffer.from(from));
  await io.rename(from, to);
  return (await textOf(io, to)) === from && !(await exists(io, from));
}

const QUICK: readonly Requirement[] = [
  {
    name: "letter-case",
    description: "Names keep their letter case",
    failure: "a file is not listed under the name that it was given, so vss would not know its own files",
    holds: async ({ io, full, file }) => (await io.list(full)).some(({ name }) => name === basename(file)),
  },
  {
    name: "write-in-place",
    description: "A write in place, also past the end, shows on the next open",
    failure: "what is written into an existing file does not read back, so history could not be added to",
    async holds({ io, file }) {
      await io.using(io.open(file, "update"), async (handle) => {
        await io.write(handle, Buffer.from("IR"), 1);
        await io.write(handle, Buffer.from(" and more"), FIRST.length);
      });
      return (await textOf(io, file)) === "fIRst and more";
    },
  },
  {
    name: "exclusive-create",
    description: "Creating a file refuses a name that exists",
    failure: "a file can be created over one that exists, so two writers could overwrite each other",
    holds: ({ io, file }) => isRefused(["EEXIST"], () => io.using(io.open(file, "create"), () => {})),
  },
  {
    name: "exclusive-folder",
    description: "Making a folder refuses a name that exists",
    failure: "a folder can be made twice, so two writers could both take it for their own",
    holds: ({ io, full }) => isRefused(["EEXIST"], () => io.makeFolder(full)),
  },
  {
    name: "folder-rename",
    description: "A folder can be renamed, with what it holds",
    failure: "a folder cannot be renamed with what it holds, so a change could not be made in one step",
    async holds({ io, top, full, file }) {
      await io.rename(full, `${top}/renamed`);
      if (!(await exists(io, `${top}/renamed/${basename(file)}`)) || (await exists(io, full))) return false;
      await io.rename(`${top}/renamed`, full);
      return true;
    },
  },
  {
    name: "rename-onto-full-folder",
    description: "A rename is refused onto a folder that holds anything",
    failure: "a rename can replace a folder that holds files, so one writer's change could wipe out another's",
    async holds({ io, top, full, file }) {
      await io.makeFolder(`${top}/rival`);
      return (await isRefused(OCCUPIED, () => io.rename(`${top}/rival`, full))) && exists(io, file);
    },
  },
  {
    name: "remove-full-folder",
    description: "Removing a folder is refused while it holds anything",
    failure: "a folder can be removed while it holds files, so tidying up could delete another writer's work",
    holds: async ({ io, full, file }) => (await isRefused(OCCUPIED, () => io.removeFolder(full))) && exists(io, file),
  },
  {
    name: "rename-into-removed-folder",
    description: "A rename into a removed folder fails",
    failure: "a rename into a removed folder succeeds, so a writer that has stalled could undo later changes",
    async holds({ io, top, file }) {
      await io.makeFolder(`${top}/gone`);
      await io.removeFolder(`${top}/gone`);
      return isRefused(["ENOENT", "ENOTDIR", "ESTALE"], () => io.rename(file, `${top}/gone/late`));
    },
  },
  {
    name: "file-replace",
    description: "A rename replaces a file",
    failure: "a rename does not replace a file, so no file could be updated in one step",
    holds: ({ io, full, file }) => movesFile(io, `${full}/newer`, file),
  },
];

/** It touches nothing that the others do, so it can run beside them. */
const FILE_MOVE: Requirement = {
  name: "file-move",
  description: "A rename moves a file between folders",
  failure: "a file cannot be moved between folders, so new versions could not be put in their place",
  async holds({ io, top }) {
    await io.makeFolder(`${top}/other`);
    return movesFile(io, `${top}/staged`, `${top}/other/placed`);
  },
};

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

export const REQUIREMENTS: readonly Requirement[] = [...QUICK, FILE_MOVE, ...FLUSHES];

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

async function requireAll(requirements: readonly Requirement[], fixture: Fixture, folder: string): Promise<void> {
  for (const requirement of requirements) {
    const why = await whyUnmet(requirement, fixture);
    if (why === undefined) continue;
    throw new VssError("UNFIT_FOLDER", `The disk or share of ${folder} cannot hold a database safely: ${why}.`, {
      item: folder,
      hint: "Use a local disk, or an SMB or NFS share. `vss admin probe DIR` shows what a place lacks.",
      data: { check: requirement.name },
    });
  }
}

/**
 * Refuses a folder that cannot hold a database safely. It is the quick part of the probe, with no flushes or timing.
 * `onFit` hears that the folder has passed before the scratch folder is cleared away.
 */
export function requireFit(fs: FileSystem, folder: string, onFit?: () => void): Promise<void> {
  const io = new Scheduler(fs);
  return inScratch(io, folder, async (scratch) => {
    const fixture = await makeFixture(io, scratch);
    await io.each([QUICK, [FILE_MOVE]], (requirements) => requireAll(requirements, fixture, folder));
    onFit?.();
  });
}
