import { readDefinitionFile } from "./definition/parse.js";
import type { ReadOptions } from "./model/input.js";
import type { Definition, Problem } from "./model/model.js";

export interface PackageCheck {
  /** Whether no problem is an error. */
  valid: boolean;
  format: Definition["format"];
  name: string;
  /** Null rather than absent, so that the JSON always has the field. */
  version: string | null;
  programs: { name: string; displayName: string; commandLine: string }[];
  problems: Problem[];
}

/** `vss package check`. */
export function checkPackage(path: string, options: ReadOptions = {}): PackageCheck {
  const { definition, problems } = readDefinitionFile(path, options);
  return {
    valid: problems.every(({ severity }) => severity !== "error"),
    format: definition.format,
    name: definition.name,
    version: definition.version ?? null,
    programs: definition.programs.map(({ name, displayName, commandLine }) => ({ name, displayName, commandLine })),
    problems,
  };
}
