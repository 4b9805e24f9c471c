import { limitExceeded, VssError } from "../../base/errors.js";
import { decodeLines, excerpt, fold, MAX_NESTING, type ReadOptions, readStart } from "../model/input.js";
import { type Block, blocksOf } from "./blocks.js";
import { COMPONENT_ATTRIBUTES, COMPONENT_CLASS, STATUS_CLASS, type StatusMif } from "./status.js";
import { tokensOf } from "./tokens.js";

/** The class's version is not compared. Of two such groups the last counts, as when a script appends a retry. */
function findGroup(blocks: readonly Block[], className: string): Block | undefined {
  const family = fold(className.slice(0, className.lastIndexOf("|") + 1));
  return blocks.findLast(({ kind, values }) => kind === "group" && fold(values.get("class") ?? "").startsWith(family));
}

function findAttribute(group: Block | undefined, name: string): Block | undefined {
  return group?.children.find(({ values }) => fold(values.get("name") ?? "") === fold(name));
}

function parseStatus(word: string): StatusMif["status"] | undefined {
  if (/^succe(?:ss|ssful|eded)$/.test(fold(word))) return "success";
  return /^fail(?:ed|ure)?$/.test(fold(word)) ? "failed" : undefined;
}

/** Forgives what installers get wrong, but never guesses the status: without one it throws INVALID_MIF. */
export function parseStatusMif(input: Buffer | string, options: ReadOptions = {}): StatusMif {
  const { source } = options;
  const fail = (line: number, why: string): never => {
    const message = `${source ?? "The text"} is not a valid status MIF. Line ${line}: ${why}.`;
    throw new VssError("INVALID_MIF", message, { item: source, hint: "`vss package mif` writes one.", data: { line } });
  };
  const tokens = tokensOf(decodeLines(input, "The MIF", options).lines.join("\n"), fail);
  const blocks = blocksOf(tokens, () => {
    throw limitExceeded("The nesting of MIF blocks", `${MAX_NESTING}`, source);
  });
  const group = findGroup(blocks, STATUS_CLASS) ?? fail(1, `there is no group of class ${STATUS_CLASS}`);
  const attribute = findAttribute(group, "Status") ?? fail(group.line, "the group has no Status attribute");
  const word = attribute.values.get("value") ?? "";
  const mif: StatusMif = {
    status: parseStatus(word) ?? fail(attribute.line, `Status is "${excerpt(word)}", not Success or Failed`),
    description: findAttribute(group, "Description")?.values.get("value") ?? "",
  };
  const component = findGroup(blocks, COMPONENT_CLASS);
  for (const [field, name] of COMPONENT_ATTRIBUTES) {
    const value = findAttribute(component, name)?.values.get("value");
    if (value?.trim()) mif[field] = value;
  }
  return mif;
}

export function readStatusMif(path: string, options: ReadOptions = {}): StatusMif {
  return parseStatusMif(readStart(path), { source: path, ...options });
}
