// What each role does next. It is decided at the last moment, so that a reader can ask for what was just acknowledged.
import { doDamage } from "./damage.js";
import type { Dice } from "./dice.js";
import { mayStand } from "./ledger.js";
import { type Command, DATABASE } from "./protocol.js";
import type { Part, Role, Scenario } from "./scenario.js";
import type { World } from "./world.js";

interface Cue {
  world: World;
  scenario: Scenario;
  dice: Dice;
  part: Part;
  /** Unique in the run. */
  id: string;
}

function write({ scenario, dice, part, id }: Cue): Command {
  const files = (...names: string[]) =>
    Object.fromEntries(
      names.map((name) => [name, { id: `${id}-${name}`, isLarge: scenario.hasLargeFiles && dice.chance(0.15) }]),
    );
  const all = (project: string, ...names: string[]): Command => {
    return { kind: "check-in-all", project, files: files(...names) };
  };
  const has = (wanted: Role) => scenario.parts.some(({ role }) => role === wanted);
  if (has("destroyer") && dice.chance(0.12)) return all("$/doomed", "d");
  if (has("archiver") && dice.chance(0.12)) return all("$/attic", "e");
  const roll = dice.below(100);
  if (roll < 35) return all("$/shared", "a");
  if (roll < 65) return all("$/shared", "a", "b");
  if (roll < 77) return { kind: "check-in", project: "$/own", files: files(part.user) };
  if (roll < 87) return { kind: "add", project: "$/added", files: files(`${id}.1`, `${id}.2`) };
  return roll < 94 ? { kind: "label", name: `label-${id}` } : { kind: "add-user", name: `user-${id}` };
}

function read({ world: { ledger }, scenario, dice }: Cue): Command {
  // Only a large version keeps files open while its consumer stalls, and the first two of this file are large.
  if (scenario.hasLargeFiles && dice.chance(0.4)) return { kind: "stream", file: "$/shared/a", at: dice.between(1, 2) };
  const roll = dice.below(100);
  if (roll < 12) return { kind: "analyze", folder: DATABASE };
  if (roll < 30) return { kind: roll < 24 ? "list" : "names" };
  const known = ledger.acknowledged();
  const file = dice.chance(0.5) ? "$/shared/a" : dice.pick(dice.chance(0.5) ? known.slice(-2) : known).file;
  const at = dice.chance(0.5) ? dice.between(1, Math.max(1, ledger.newest(file))) : undefined;
  return { kind: dice.pick(["read", "stream"]), file, at };
}

function archive({ world: { ledger }, dice, id }: Cue): Command {
  const earlier = ledger.attempts.filter((attempt) => attempt.command.kind === "archive" && mayStand(attempt));
  const open = earlier.find((attempt) => ledger.restoresOf(attempt).length === 0)?.command;
  if (open?.kind === "archive") return { kind: "restore", archive: open.archive };
  // Each item is archived once, so that there is no doubt which archive has a version.
  const isUsed = (item: string) => earlier.some(({ command }) => "item" in command && command.item === item);
  const archive = `/share/${id}.tgz`;
  if (isUsed("$/shared/a") || (!isUsed("$/attic") && dice.chance(0.5)))
    return { kind: "archive", item: "$/attic", archive };
  return { kind: "archive", item: "$/shared/a", archive, through: dice.between(1, ledger.newest("$/shared/a") - 1) };
}

export const ROLES: Record<Role, (cue: Cue) => Command> = {
  writer: write,
  reader: read,
  compressor: () => ({ kind: "compress" }),
  cleaner: () => ({ kind: "delete-unused" }),
  repairer({ world, dice }) {
    doDamage(world, dice);
    return { kind: "fix" };
  },
  destroyer: () => ({ kind: "destroy", item: "$/doomed" }),
  archiver: archive,
  copier: () => ({ kind: "backup" }),
};
