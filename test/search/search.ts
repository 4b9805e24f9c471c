// The seeded search: a seed gives a share, a cast of actors and their interleaving, and always the same.
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { LOCAL } from "../support/share/index.js";
import { Dice } from "./dice.js";
import { inspect } from "./inspection.js";
import type { Attempt } from "./ledger.js";
import { Race } from "./race.js";
import { chooseScenario, type Scenario } from "./scenario.js";
import { rehearse, type Sites } from "./sites.js";
import { loadStart, makeStart, type Start } from "./start.js";
import { loadBuild, Threads } from "./threads.js";
import type { TraceEntry } from "./trace.js";
import { judge, type Violation } from "./verdicts.js";
import { World } from "./world.js";

export interface SearchOptions {
  /** The `dist/lib` that races. */
  build: string;
  /** The `dist/lib` of an earlier build, which in some seeds writes the starting database. */
  oldBuild?: string;
}

export interface Run {
  seed: number;
  scenario: Scenario;
  trace: TraceEntry[];
  attempts: Attempt[];
  violations: Violation[];
}

async function inScratch<T>(use: (scratch: string) => Promise<T>) {
  const scratch = fs.mkdtempSync(
    join(fs.realpathSync(fs.existsSync("/dev/shm") ? "/dev/shm" : tmpdir()), "vss-search-"),
  );
  try {
    return await use(scratch);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

const CALM = { staleAfterMs: undefined, hasRefresh: true };

class Search {
  readonly threads: Threads;
  private readonly starts = new Map<string, Start>();
  private sites: Sites | undefined;

  constructor(private readonly options: SearchOptions) {
    this.threads = new Threads(options.build);
    if (options.oldBuild) loadBuild(options.oldBuild);
  }

  private async startFor({ startsOld, hasLargeFiles }: Pick<Scenario, "startsOld" | "hasLargeFiles">) {
    const build = (startsOld && this.options.oldBuild) || this.options.build;
    const key = `${build} ${hasLargeFiles}`;
    const make = (scratch: string) => makeStart({ ...CALM, build, scratch }, hasLargeFiles);
    const start = this.starts.get(key) ?? (await inScratch(make));
    this.starts.set(key, start);
    return start;
  }

  private async rehearse(scratch: string) {
    const world = new World(LOCAL, new Dice(0), { ...CALM, build: this.options.build, scratch });
    loadStart(world, await this.startFor({ startsOld: false, hasLargeFiles: false }));
    return rehearse(world);
  }

  async run(seed: number, scratch: string): Promise<Run> {
    const dice = new Dice(seed);
    const scenario = chooseScenario(dice);
    scenario.startsOld &&= this.options.oldBuild !== undefined;
    const { profile, staleAfterMs, hasRefresh } = scenario;
    const world = new World(profile, dice, { build: this.options.build, scratch, staleAfterMs, hasRefresh });
    loadStart(world, await this.startFor(scenario));
    const machines = Array.from({ length: scenario.machines }, (_, at) => world.machine("ABC".charAt(at)));
    const threads = await this.threads.take(scenario.parts.length);
    this.sites ??= await inScratch((other) => this.rehearse(other));
    new Race(world, scenario, dice, threads, machines, this.sites).run();
    await inspect(world, machines);
    return { seed, scenario, trace: world.trace, attempts: world.ledger.attempts, violations: judge(world.ledger) };
  }
}

export async function* search(options: SearchOptions, seeds: Iterable<number>): AsyncGenerator<Run> {
  const searcher = new Search(options);
  try {
    for (const seed of seeds) {
      yield await inScratch((scratch) => searcher.run(seed, scratch)).catch((cause) => {
        throw new Error(`Seed ${seed} could not be run.`, { cause });
      });
    }
  } finally {
    await searcher.threads.close();
  }
}

export const seedsFrom = (first: number, count: number) => Array.from({ length: count }, (_, at) => first + at);
