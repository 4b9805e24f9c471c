// The database that every race starts from.
import { LOCAL } from "../support/share/index.js";
import { Dice } from "./dice.js";
import { isDone } from "./ledger.js";
import type { Command } from "./protocol.js";
import { describeOutcome } from "./trace.js";
import { type Setting, World } from "./world.js";

export const WRITERS = ["ann", "bob", "cat"];

function startingCommands(isLarge: boolean): Command[] {
  const files = (round: number, names: string[]) =>
    Object.fromEntries(names.map((name) => [name, { id: `${name}-${round}`, isLarge: isLarge && name === "a" }]));
  const versions = (project: string, names: string[], count: number) =>
    Array.from({ length: count }, (_, at): Command => {
      return { kind: at === 0 ? "add" : "check-in-all", project, files: files(at + 1, names) };
    });
  return [
    { kind: "init" },
    ...versions("$/shared", ["a", "b"], 2),
    ...versions("$/own", WRITERS, 1),
    ...versions("$/doomed", ["d"], 1),
    ...versions("$/attic", ["e"], 2),
  ];
}

export async function makeStart(setting: Setting, isLarge: boolean) {
  const world = new World(LOCAL, new Dice(0), setting);
  world.share.load(new Map([["/share", undefined]]));
  const founder = world.alone("founder", world.machine("server"), "before");
  for (const command of startingCommands(isLarge)) {
    const attempt = await founder.run(command);
    if (attempt.outcome && !isDone(attempt)) throw new Error(`${command.kind}: ${describeOutcome(attempt.outcome)}`);
  }
  return { tree: world.share.tree(), attempts: world.ledger.attempts };
}

export type Start = Awaited<ReturnType<typeof makeStart>>;

export function loadStart(world: World, { tree, attempts }: Start) {
  world.share.load(tree);
  for (const attempt of attempts) world.ledger.begin({ ...attempt, start: -2, end: -1 });
}
