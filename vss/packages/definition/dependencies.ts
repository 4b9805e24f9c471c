// Which programs depend on which, and so the order that they run in.
import { VssError } from "../../base/errors.js";
import { excerpt, fold } from "../model/input.js";
import type { Definition, Problem, Program } from "../model/model.js";
import type { Section } from "./section.js";

export interface PlacedProgram {
  program: Program;
  section: Section;
}

/** By both names, folded. A listed name outranks another program's display name. */
function byName(programs: readonly Program[]): Map<string, Program> {
  const index = new Map(programs.toReversed().map((program) => [fold(program.displayName), program]));
  for (const program of programs) index.set(fold(program.name), program);
  return index;
}

function report({ section }: PlacedProgram, severity: Problem["severity"], message: string): void {
  section.problems.add(severity, section.lineOf("DependentProgram"), message);
}

/** Each program has one dependency at most, so following chains visits every program once. */
function reportCycles(placed: readonly PlacedProgram[]): void {
  const unvisited = new Map(placed.map((entry) => [entry.program.name, entry]));
  for (const start of placed) {
    const chain: PlacedProgram[] = [];
    let next: string | undefined = start.program.name;
    for (let entry = unvisited.get(next); entry; entry = unvisited.get(next ?? "")) {
      unvisited.delete(entry.program.name);
      chain.push(entry);
      next = entry.program.dependsOn;
    }
    const first = chain.find(({ program }) => program.name === next);
    if (!first) continue;
    const names = [...chain.slice(chain.indexOf(first)), first].map(({ program }) => excerpt(program.name));
    report(first, "error", `DependentProgram forms a cycle: ${names.join(" -> ")}.`);
  }
}

/** Turns each `dependsOn` into the listed name of a program, and reports those that cannot be run. */
export function linkPrograms(placed: readonly PlacedProgram[]): void {
  const index = byName(placed.map(({ program }) => program));
  for (const entry of placed) {
    const { program, section } = entry;
    if (index.get(fold(program.displayName)) !== program) {
      const message = `The name "${excerpt(program.displayName)}" already stands for another program.`;
      section.problems.add("warning", section.lineOf(["Name", "CommandName"]), message);
    }
    if (program.dependsOn === undefined) continue;
    const needed = index.get(fold(program.dependsOn));
    const subject = `${excerpt(program.name)} depends on ${excerpt(program.dependsOn)}`;
    if (!needed) report(entry, "error", `${subject}, which is not a program of this package.`);
    else if (needed.disabled && !program.disabled) report(entry, "warning", `${subject}, which is disabled.`);
    program.dependsOn = needed?.name ?? program.dependsOn;
  }
  reportCycles(placed);
}

function lookUp(index: ReadonlyMap<string, Program>, definition: Definition, name: string): Program {
  const program = index.get(fold(name));
  if (program) return program;
  const programs = definition.programs.map((known) => known.name);
  throw new VssError("PROGRAM_NOT_FOUND", `${excerpt(definition.name)} has no program ${excerpt(name)}.`, {
    hint: `Choose one of ${programs.map(excerpt).join(", ")}.`,
    data: { programs },
  });
}

/** By either of its names, whatever the case and spacing. */
export function findProgram(definition: Definition, name: string): Program {
  return lookUp(byName(definition.programs), definition, name);
}

/** The program and all that it depends on, in the order to run them. */
export function runOrder(definition: Definition, name: string): Program[] {
  const index = byName(definition.programs);
  const chain = new Set<Program>();
  for (let next: string | undefined = name; next !== undefined; ) {
    const program = lookUp(index, definition, next);
    if (chain.has(program)) throw new VssError("INVALID_DEFINITION", `${excerpt(program.name)} depends on itself.`);
    chain.add(program);
    next = program.dependsOn;
  }
  return [...chain].reverse();
}
