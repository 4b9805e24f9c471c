import { syncBuiltinESMExports } from "node:module";
import timerPromises from "node:timers/promises";
import { type Clock, dateOn } from "./clock.js";
import { Timers } from "./timers.js";

/**
 * Runs `body` with this thread's clocks, sleeps and timers on `clock`, so that waiting takes no real time. `onWait` is
 * called after each `Atomics.wait`, which is a test's only chance to act while synchronous code waits.
 */
export async function inVirtualTime<T>(
  clock: Clock,
  body: () => T | Promise<T>,
  onWait: (ms: number) => void = () => {},
): Promise<T> {
  const began = clock.now - performance.now();
  let turn: NodeJS.Immediate | undefined;
  const takeTurn = () => {
    turn = undefined;
    // A timer that nobody waits for, such as a heartbeat, fires on the way and never moves the clock itself.
    if (timers.isAwaited) clock.now = Math.max(clock.now, timers.nextDue);
    if (timers.fireNext()) planTurn();
  };
  const planTurn = () => {
    turn ??= setImmediate(takeTurn);
  };
  const timers = new Timers(() => clock.now, planTurn);
  const wait = (_cell: unknown, _index: number, _value: unknown, ms = 0) => {
    clock.advance(ms);
    onWait(ms);
    planTurn();
    return "timed-out";
  };
  const undo = [
    replace(globalThis, { ...timers.globals, Date: dateOn(() => clock.now) }),
    replace(timerPromises, { setTimeout: timers.sleep }),
    replace(performance, { now: () => clock.now - began }),
    replace(Atomics, { wait }),
  ];
  syncBuiltinESMExports();
  try {
    return await body();
  } finally {
    clearImmediate(turn);
    for (const restore of undo) restore();
    syncBuiltinESMExports();
  }
}

function replace(target: object, members: object) {
  const before = Object.fromEntries(Object.keys(members).map((name) => [name, Reflect.get(target, name)]));
  Object.assign(target, members);
  return () => Object.assign(target, before);
}
