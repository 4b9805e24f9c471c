import { excerpt, fold } from "../model/input.js";
import type { Inventory } from "../model/model.js";
import { readFileRule } from "./file-rule.js";
import { numbered, type Sections } from "./ini.js";
import { parseRule, type RulePart } from "./rule.js";
import type { Section } from "./section.js";

function readParts(section: Section, sections: Sections): RulePart[] {
  const parts: RulePart[] = [];
  let expected = 1;
  for (const { name, number } of numbered(section.keys(), "Detection Rule Part")) {
    const [value, line] = [section.text(name), section.lineOf(name)];
    if (value === undefined) continue;
    if (number > expected) section.problems.add("warning", line, `Detection Rule Part ${expected} is missing.`);
    expected = number + 1;
    // People also put several words in one part, as in "(File 1 OR File 2)".
    const words = sections.has(fold(value)) ? [value] : value.split(/([()]|(?<![^\s()])(?:and|or)(?![^\s()]))/i);
    for (const word of words) if (word.trim() !== "") parts.push({ text: word.trim(), line });
  }
  return parts;
}

export function readInventory(sections: Sections): Inventory | undefined {
  const section = sections.get(fold("Setup Package for Inventory"));
  if (!section) return undefined;
  const { problems } = section;
  const errorsBefore = problems.errorCount;
  section.require("warning", "InventoryThisPackage");
  const named = new Set<Section>();
  const parts = readParts(section, sections).map(({ text, line }) => {
    if (/^(?:and|or|[()])$/i.test(text)) return { text, line };
    const file = sections.get(fold(text));
    if (file) named.add(file);
    else problems.add("error", line, `The detection rule names [${excerpt(text)}], and there is no such section.`);
    return { text: file?.name ?? text, line };
  });
  const enabled = section.flag("InventoryThisPackage") ?? parts.length > 0;
  if (enabled && parts.length === 0) {
    problems.add("error", section.line, "InventoryThisPackage is TRUE, but there is no Detection Rule Part 1.");
  }
  const rule = parts.length > 0 ? parseRule(parts, problems) : undefined;
  const numberedFiles = numbered(sections.keys(), "File").flatMap(({ name }) => sections.get(name) ?? []);
  const files = [...new Set([...numberedFiles, ...named])].flatMap((file) => {
    // Templates leave blank file sections behind.
    if (!named.has(file) && !file.entry(["Filename", "File"])) return [];
    const fileRule = readFileRule(file);
    if (!named.has(file) && !fileRule.collect) {
      problems.add("note", file.line, `The detection rule does not use [${excerpt(file.name)}].`);
    }
    return [fileRule];
  });
  // A rule with one of its tests left out would detect too much.
  return { enabled, rule: problems.errorCount === errorsBefore ? rule : undefined, files };
}
