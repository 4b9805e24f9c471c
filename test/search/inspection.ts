// What is asked once all actors have ended. The answers go into the ledger, and are judged like any others.
import { isDone, mayStand, resultOf } from "./ledger.js";
import { BACKUP, DATABASE } from "./protocol.js";
import type { Machine, World } from "./world.js";

type Inspector = ReturnType<World["alone"]>;

/** Every version that is listed or was acknowledged. */
async function readAll({ ledger }: World, { run }: Inspector, folder: string, by?: number) {
  const listed = resultOf(await run({ kind: "list", folder }))?.files ?? {};
  for (const file of new Set([...Object.keys(listed), ...ledger.acknowledged(by).map((one) => one.file)])) {
    const newest = Math.max(listed[file]?.version ?? 0, ledger.newest(file, by));
    for (let at = 1; at <= newest; at++) await run({ kind: "read", file, at, folder });
  }
}

/** The last acknowledged backup must be sound, and whatever the others have left, the next must work. */
async function inspectBackup(world: World, inspector: Inspector) {
  const backups = world.ledger.attempts.filter(({ command }) => command.kind === "backup");
  const acknowledged = backups.findLast(isDone);
  const analyze = () => inspector.run({ kind: "analyze", folder: BACKUP });
  if (acknowledged) {
    await readAll(world, inspector, BACKUP, acknowledged.start);
    await analyze();
  }
  if (acknowledged !== backups.at(-1) && isDone(await inspector.run({ kind: "backup" }))) await analyze();
}

export async function inspect(world: World, machines: Machine[]) {
  const { ledger } = world;
  const fresh = (name: string) => world.alone("inspector", world.machine(name), "after");
  // The next write could hide what is wrong, or bring it about, so the versions are read both before and after.
  await readAll(world, fresh("before"), DATABASE);
  for (const [at, machine] of machines.entries()) {
    const writer = world.alone("next", machine, "after");
    await writer.run({ kind: "label", name: `next-${at}` });
    writer.exit();
  }
  const keeper = fresh("keeper");
  const now = { start: world.trace.length, end: world.trace.length };
  if (ledger.damagedDuring(now).length > 0) await keeper.run({ kind: "fix" });
  for (const attempt of [...ledger.attempts]) {
    const { command } = attempt;
    if (command.kind !== "archive" || !mayStand(attempt) || !world.share.tree().has(command.archive)) continue;
    if (!ledger.restoresOf(attempt).some(isDone)) await keeper.run({ kind: "restore", archive: command.archive });
  }
  keeper.exit();

  const last = fresh("after");
  await readAll(world, last, DATABASE);
  await last.run({ kind: "names" });
  await last.run({ kind: "analyze", folder: DATABASE });
  await inspectBackup(world, last);
}
