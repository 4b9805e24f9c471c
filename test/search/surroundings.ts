// The globals and built-in modules of a simulated process: all that could differ between two runs of a seed.
import crypto from "node:crypto";
import type fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import { Transform } from "node:stream";
import zlib from "node:zlib";
import { dateOn } from "../support/share/clock.js";
import type { Timers } from "../support/share/timers.js";
import { Dice } from "./dice.js";
import type { Identity } from "./protocol.js";

export interface Services {
  now(): number;
  block(ms: number): void;
  isRunning(pid: number): boolean;
  setImmediate(run: () => void): void;
  timers: Timers;
  localDisk: typeof fs;
}

/** Without the thread pool, which finishes when it likes. */
const ZLIB = {
  ...zlib,
  deflateRaw(bytes: Buffer, options: zlib.ZlibOptions, done: (error: null, packed: Buffer) => void) {
    const packed = zlib.deflateRawSync(bytes, options);
    queueMicrotask(() => done(null, packed));
  },
  createGunzip() {
    const chunks: Buffer[] = [];
    return new Transform({
      transform: (chunk, _encoding, done) => done(void chunks.push(chunk)),
      flush(done) {
        try {
          done(null, zlib.gunzipSync(Buffer.concat(chunks)));
        } catch (error) {
          done(error as Error);
        }
      },
    });
  },
};

const over = <T extends object>(real: T, members: object): T => Object.setPrototypeOf(members, real);

export function surroundings({ pid, host, seed, build }: Identity, services: Services) {
  const { now, timers, localDisk, setImmediate } = services;
  const dice = new Dice(seed);
  const born = now();
  const performance = { now: () => now() - born };
  const randomUUID = () =>
    dice
      .bytes(16)
      .toString("hex")
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  const modules: Record<string, unknown> = {
    crypto: { ...crypto, randomBytes: dice.bytes, randomUUID },
    os: { ...os, hostname: () => host, availableParallelism: () => 1 },
    fs: localDisk,
    zlib: ZLIB,
    perf_hooks: { performance },
    timers: { ...timers.globals, setImmediate },
    "timers/promises": { setTimeout: timers.sleep, setImmediate: () => new Promise<void>(setImmediate) },
    // Both would hook into the real process.
    "graceful-fs": localDisk,
    "signal-exit": () => {},
  };
  const load = createRequire(`${build}/`);
  const kill = (other: number) => {
    if (services.isRunning(other)) return true;
    throw Object.assign(new Error("kill ESRCH"), { code: "ESRCH", syscall: "kill" });
  };
  const own = { pid, kill };
  return {
    require: (name: string) => modules[name.replace(/^node:/, "")] ?? load(name),
    process: new Proxy(process, { get: (real, name) => Reflect.get(name in own ? own : real, name) }),
    Date: dateOn(now),
    Math: over(Math, { random: dice.fraction }),
    Atomics: over(Atomics, {
      wait(_cell: unknown, _index: number, _value: unknown, ms: number) {
        services.block(ms);
        return "timed-out";
      },
    }),
    performance,
    setImmediate,
    ...timers.globals,
  };
}
