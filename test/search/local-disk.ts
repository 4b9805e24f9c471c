// The real disk for working folders. Their paths end up in the database, so they must not vary from run to run.
import fs from "node:fs";

export const HOME = "/vss-search-home";

/** node:fs, with `HOME` standing for `scratch`. `before` runs ahead of each call. */
export function localDisk(scratch: string, before: () => void): typeof fs {
  const real = (given: unknown) =>
    typeof given === "string" && given.startsWith(HOME) ? scratch + given.slice(HOME.length) : given;
  const mapped =
    (name: string, call: (...given: unknown[]) => unknown) =>
    (...given: unknown[]) => {
      if (name !== "closeSync") before();
      const result = call(...given.map(real));
      return typeof result === "string" && result.startsWith(scratch) ? HOME + result.slice(scratch.length) : result;
    };
  const names = Object.keys(fs).filter((name) => name.endsWith("Sync"));
  const calls = Object.fromEntries(names.map((name) => [name, mapped(name, Reflect.get(fs, name))]));
  Object.assign(calls.realpathSync ?? {}, { native: calls.realpathSync });
  // Whether a real flush ends before or after the next step would differ from run to run.
  const fsync = (_descriptor: number, done: (error: null) => void) => queueMicrotask(() => done(null));
  return { ...fs, ...calls, fsync } as typeof fs;
}
