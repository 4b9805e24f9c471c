// Makes a command fail, and cuts it off, at each of its calls outside the database in turn.
import fs from "node:fs";
import { expect } from "vitest";
import type { ExtendedFileSystem } from "../../vss/disk/extended-file-system.js";
import { VssError } from "../../vss/index.js";
import { type Call, interceptExtended, isReading } from "../support/intercept.js";
import { systemError } from "../support/memory-disk.js";
import { temporaryFolder } from "../support/sandbox.js";

export interface Scenario<T> {
  /** Real folders, which are put back before each trial. */
  folders: string[];
  act(externalFs: ExtendedFileSystem): Promise<T>;
  /** Runs after each trial. It gets no result if the command threw. */
  check(result: T | undefined): Promise<void>;
}

/** Returns the function that puts the folders back as they are now. */
function save(folders: readonly string[]) {
  const saved = temporaryFolder();
  const copy = (from: string, to: string) => {
    fs.rmSync(to, { recursive: true, force: true });
    if (fs.existsSync(from)) fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true });
  };
  for (const [at, folder] of folders.entries()) copy(folder, `${saved}/${at}`);
  return () => {
    for (const [at, folder] of folders.entries()) copy(`${saved}/${at}`, folder);
  };
}

/** A write or the removal of a tree is left half done. */
function doHalf({ name, path, half }: Call) {
  half?.();
  if (name !== "removeAll" || !fs.lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
  const inside = fs.readdirSync(path, { recursive: true, encoding: "utf8" }).sort().at(-1);
  if (inside) fs.rmSync(`${path}/${inside}`, { recursive: true });
}

/** A kill before a read or a flush leaves what a kill before the next change does. */
function faultsAt(call: Call) {
  const changes = !isReading(call) && !call.name.startsWith("flush");
  return [
    "EIO",
    ...(/^(create|write|copyFile|rename)/.test(call.name) ? ["ENOSPC"] : []),
    ...(changes ? ["killed"] : []),
  ];
}

/** The names of the calls that an undisturbed run makes. */
export async function atEveryExternalCall<T>({ folders, act, check }: Scenario<T>) {
  const restore = save(folders);
  const calls: Call[] = [];
  await check(await act(interceptExtended((call) => calls.push(call))));
  for (const [index, call] of calls.entries()) {
    for (const fault of faultsAt(call)) {
      restore();
      let count = 0;
      const externalFs = interceptExtended((made) => {
        const at = count++;
        if (at === index) doHalf(made);
        if (at === index || (at > index && fault === "killed"))
          throw systemError(fault === "killed" ? "EIO" : fault, made.name, made.path);
      });
      try {
        const result = await act(externalFs).catch((error) => void expect(error, error.stack).toBeInstanceOf(VssError));
        await check(result);
      } catch (error) {
        const what = `${fault} at call ${index + 1}, ${call.name} ${call.path}`;
        if (error instanceof Error) error.message = `${what}: ${error.message}`;
        throw error;
      }
    }
  }
  return calls.map(({ name }) => name);
}

/** Refuses the first call of each of these kinds on each path. `refused` has the kinds that it came to. */
export function refusingOnce(code: string, kinds: readonly string[], isWanted: (path: string) => boolean) {
  const [seen, refused] = [new Set<string>(), new Set<string>()];
  const externalFs = interceptExtended(({ name, path }) => {
    if (!kinds.includes(name) || !isWanted(path) || seen.has(name + path)) return;
    seen.add(name + path);
    refused.add(name);
    throw systemError(code, name, path);
  });
  return { externalFs, refused };
}
