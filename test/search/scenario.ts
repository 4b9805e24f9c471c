// What a seed decides before the race. Each seed leaves most things out, so that what remains meets more often.
import { LOCAL, NFS, type Profile, SMB_LINUX, SMB_WINDOWS } from "../support/share/index.js";
import type { Dice } from "./dice.js";
import { WRITERS } from "./start.js";

export type Role = "writer" | "reader" | "compressor" | "cleaner" | "repairer" | "destroyer" | "archiver" | "copier";

/** Which actors there are most of. */
type Theme = "mixed" | "reading" | "compressing";

export interface Part {
  user: string;
  role: Role;
  machine: number;
  commands: number;
  /** It runs all its commands in one process, as a program that uses the library does. */
  isLongLived: boolean;
}

function chooseProfile(dice: Dice): Profile {
  const base = dice.pick([LOCAL, SMB_LINUX, SMB_LINUX, SMB_LINUX, SMB_WINDOWS, SMB_WINDOWS, NFS, NFS, NFS]);
  if (base.protocol === "local") return base;
  const shared = {
    ...base,
    cachesContent: dice.chance(0.5),
    timeStepMs: dice.chance(0.1) ? 2000 : 1,
    refusesTouch: dice.chance(0.08),
    lostReplies: dice.pick([0, 0, 0.01, 0.05]),
  };
  if (base.protocol === "nfs") return shared;
  return {
    ...shared,
    deleteOpen: dice.pick(["pending", "pending", "refused"]),
    replaceOpen: dice.chance(base.isWindows ? 0.3 : 0.7) ? "allowed" : "refused",
    refusal: dice.pick(base.isWindows ? ["EPERM", "EBUSY"] : ["EACCES", "EBUSY"]),
    scans: base.isWindows ? dice.pick([0, 0, 0.03]) : 0,
    slowFolderDeletes: dice.pick([0, 0, 0.2]),
  };
}

function chooseParts(dice: Dice, machines: number, theme: Theme): Part[] {
  const part = (user: string, role: Role, commands: number, machine = dice.below(machines)) => {
    return { user, role, machine, commands, isLongLived: dice.chance(0.7) };
  };
  const some = (role: Role, count: number, most: number) =>
    Array.from({ length: count }, (_, at) => part(`${role}${at + 1}`, role, dice.between(Math.ceil(most / 2), most)));
  const perhaps = (role: Role, most: number) => some(role, dice.chance(theme === "mixed" ? 0.4 : 0.05) ? 1 : 0, most);
  return [
    ...WRITERS.slice(0, dice.between(2, 3)).map((user, at) =>
      part(user, "writer", dice.between(2, 5), at < 2 && dice.chance(0.7) ? at : undefined),
    ),
    ...some("reader", theme === "reading" ? 3 : dice.pick([0, 1, 1]), 6),
    ...some(
      "compressor",
      theme === "compressing" ? 3 : theme === "reading" ? 1 : dice.below(2),
      theme === "compressing" ? 3 : 2,
    ),
    ...perhaps("cleaner", 2),
    ...perhaps("repairer", 2),
    ...perhaps("destroyer", 1),
    ...perhaps("archiver", 3),
    ...perhaps("copier", 3),
  ];
}

export function chooseScenario(dice: Dice) {
  const machines = dice.between(2, 3);
  const theme = dice.pick(["mixed", "mixed", "mixed", "reading", "compressing"]);
  return {
    theme,
    profile: chooseProfile(dice),
    machines,
    parts: chooseParts(dice, machines, theme),
    hasLargeFiles: dice.chance(theme === "reading" ? 0.6 : 0.05),
    /** Whether an earlier build writes the starting database, if the search has one. */
    startsOld: dice.chance(0.35),
    hasRefresh: dice.chance(0.75),
    staleAfterMs: dice.chance(0.3) ? undefined : 3000,
    callMs: dice.pick([0.1, 1, 1, 5]),
    /** The longest that an actor rests between two commands. */
    restMs: dice.pick([100, 3000, 3000, 15_000, 90_000]),
    /** How many times a command stalls or is killed, on average. */
    mishaps: dice.pick([0.15, 0.4, 0.4, 0.8]),
    /** The share of the mishaps that are kills. */
    kills: dice.pick([0, 0, 0.15, 0.4]),
  };
}

export type Scenario = ReturnType<typeof chooseScenario>;
