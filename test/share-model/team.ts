// Two machines on one unkind share, in one thread and in virtual time.
import { expect } from "vitest";
import { analyze } from "../../analyze/index.js";
import * as vss from "../../vss/index.js";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";
import { type Client, inVirtualTime, type Profile, Share } from "../support/share/index.js";

export const FILE = "$/app/f";

/** `fs` is what the library is given: the machine's disk, unless a test wraps it. */
export class Person {
  readonly cwd = temporaryFolder();
  readonly warnings: string[] = [];
  readonly onWarning = (warning: string) => void this.warnings.push(warning);
  fs: vss.FileSystem;

  constructor(
    readonly user: string,
    readonly disk: Client,
  ) {
    this.fs = disk;
  }

  get options() {
    const { fs, user, cwd, onWarning } = this;
    return { fs, user, machine: `pc-${user}`, cwd, onWarning, lock: { staleAfterMs: 50 } };
  }

  db() {
    return vss.openDatabase("/db", this.options);
  }

  async read(at?: number) {
    return String(await vss.readFile(await this.db(), FILE, { at }));
  }

  async checkOut() {
    await vss.checkOut(await this.db(), [FILE], { into: "app", onWarning: this.onWarning });
  }

  async checkIn(content: string) {
    writeFiles(this.cwd, { "app/f": content });
    return vss.checkIn(await this.db(), [FILE], { into: "app", onWarning: this.onWarning });
  }

  async store(...contents: string[]) {
    for (const content of contents) await this.checkOut().then(() => this.checkIn(content));
  }

  analyze(options: Parameters<typeof analyze>[1] = {}) {
    return analyze("/db", { ...this.options, ...options });
  }
}

export interface Team {
  share: Share;
  ann: Person;
  bob: Person;
  /** On a machine with nothing cached: the file has these versions, and Analyze finds no more than these notes. */
  expectHistory(versions: string[], notes?: string[]): Promise<void>;
}

/** Ann has added the file, with `first` in it. */
export function withTeam(profile: Profile, first: string, body: (team: Team) => Promise<void>) {
  const share = new Share(profile);
  const [ann, bob] = ["ann", "bob"].map((user) => new Person(user, share.client()));
  const expectHistory = async (versions: string[], notes: string[] = []) => {
    const fresh = new Person("ann", share.client());
    expect((await vss.history(await fresh.db(), FILE)).length).toBe(versions.length);
    for (const [at, content] of versions.entries())
      expect((await fresh.read(at + 1)) === content, `${at + 1}`).toBe(true);
    expect((await fresh.analyze()).findings.filter(({ code }) => !notes.includes(code))).toEqual([]);
  };
  return inVirtualTime(share.clock, async () => {
    await vss.initDatabase("/db", ann.options);
    writeFiles(ann.cwd, { "app/f": first });
    await vss.add(await ann.db(), ["app"], { recursive: true });
    await body({ share, ann, bob, expectHistory });
  });
}

/** The same disk, but one flush waits, as if its process had been stopped, until `resume` is called. */
export function stallingAt(disk: Client, isChosen: (path: string) => boolean) {
  const stall = resolvers();
  const resumed = resolvers();
  let isDue = true;
  const pause = async (path: string) => {
    if (!isDue || !isChosen(path)) return;
    isDue = false;
    stall.resolve();
    await resumed.promise;
  };
  const fs: vss.FileSystem = Object.assign(Object.create(disk), {
    open(path: string, mode: "read" | "update" | "create") {
      const file = disk.open(path, mode);
      return { ...file, flush: () => pause(path).then(() => file.flush()) };
    },
    flush: (path: string) => pause(path).then(() => disk.flush(path)),
    flushFolder: (path: string) => pause(path).then(() => disk.flushFolder(path)),
  });
  return { fs, stalled: stall.promise, resume: resumed.resolve };
}

function resolvers() {
  let resolve = () => {};
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}
