import { VssError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { type DecodedLines, decodeLines, excerpt, fold, type ReadOptions, readStart } from "../model/input.js";
import type { Definition, Problem, UnknownKey } from "../model/model.js";
import { isPdfDocument } from "./find.js";
import { parseIni, type Sections } from "./ini.js";
import { readInventory } from "./inventory.js";
import { Problems } from "./problems.js";
import { readPrograms } from "./programs.js";
import { Section, unquote, wholeValue } from "./section.js";
import { readAccess, readProgramItems, readSharing } from "./sharing.js";

export interface ParsedDefinition {
  /** As much as could be read. Do not act on it while a problem is an error. */
  definition: Definition;
  problems: Problem[];
}

function parseFormat(value: string): Definition["format"] | undefined {
  if (!/^[12](?:\.0+)?$/.test(value)) return undefined;
  return value.startsWith("1") ? "1.0" : "2.0";
}

/** A stand-in for a missing section keeps its problems to itself: one error says it all. */
function requiredSection(sections: Sections, name: string, problems: Problems): Section {
  const section = sections.get(fold(name));
  if (!section) problems.add("error", 1, `There is no [${name}] section.`);
  return section ?? new Section(name, 1, new Problems());
}

function readFormat(pdf: Section, head: Section): Definition["format"] {
  pdf.require("warning", "Version");
  const format = pdf.parsed("Version", "1.0 or 2.0", parseFormat);
  return format ?? (head.keys().includes("setupvariations") ? "1.0" : "2.0");
}

function unknownKeysOf(sections: Sections, problems: Problems): UnknownKey[] {
  return [...sections.values()].flatMap((section) => {
    if (!section.wasRead) problems.add("note", section.line, `Nothing uses the section [${excerpt(section.name)}].`);
    return section.unread().map((entry) => {
      const value = unquote(wholeValue(entry));
      if (section.wasRead && value !== "") {
        problems.add("note", entry.line, `The key ${excerpt(entry.key)} is not known here, and has no effect.`);
      }
      return { section: section.name, key: entry.key, value, line: entry.line };
    });
  });
}

function readDefinition(sections: Sections, problems: Problems): Definition {
  const pdf = requiredSection(sections, "PDF", problems);
  const head = requiredSection(sections, "Package Definition", problems);
  const format = readFormat(pdf, head);
  const nameKeys = format === "1.0" ? ["Product", "Name"] : ["Name", "Product"];
  head.require("error", nameKeys);
  if (format === "1.0") head.require("warning", "Version", "Comment");
  else head.warnOfLengths({ Name: 50, Version: 32, Publisher: 32, Language: 32, Comment: 127 });
  return {
    format,
    name: head.text(nameKeys) ?? "",
    version: head.text("Version"),
    publisher: head.text("Publisher"),
    language: head.text("Language"),
    comment: head.text("Comment"),
    icon: head.text("Icon"),
    containsNoFiles: head.flag("ContainsNoFiles") ?? false,
    access: readAccess(head, "WorkstationAccess"),
    mif: {
      fileName: head.text("MIFFileName"),
      name: head.text("MIFName"),
      version: head.text("MIFVersion"),
      publisher: head.text("MIFPublisher"),
    },
    programs: readPrograms(sections, head, format),
    sharing: readSharing(sections),
    programItems: readProgramItems(sections),
    inventory: readInventory(sections),
    // Last, because it is what the readers above left over.
    unknownKeys: unknownKeysOf(sections, problems),
  };
}

/** Western text has few accented letters in a row. Other code pages, and UTF-8 with a stray byte, have many. */
function warnOfEncoding({ lines, isGuessed }: DecodedLines, problems: Problems): void {
  const garbled = isGuessed ? /[\x80-\uffff]{4}|[ÂÃ][\xa0-\xbf]|\uFFFD/ : /\uFFFD/;
  const index = lines.findIndex((line) => garbled.test(line) && !line.trimStart().startsWith(";"));
  if (index < 0) return;
  const cause = isGuessed ? "looks wrong when read as Windows-1252" : "has characters that could not be decoded";
  const message = `"${excerpt(lines[index] ?? "")}" ${cause}. Save the file as UTF-8, or name its code page.`;
  problems.add("warning", index + 1, message);
}

/** Mistakes come back as problems. It throws only for a PDF document, or a file over the size limit. */
export function parseDefinition(input: Buffer | string, options: ReadOptions = {}): ParsedDefinition {
  if (isPdfDocument(typeof input === "string" ? Buffer.from(input.slice(0, 1024)) : input)) {
    const message = `${options.source ?? "This"} is a PDF document, not a package definition.`;
    const hint = "A definition is a text file with a [PDF] section. `vss package init` writes one.";
    throw new VssError("NOT_A_DEFINITION", message, { item: options.source, hint });
  }
  const problems = new Problems();
  const decoded = decodeLines(input, "The definition", options);
  warnOfEncoding(decoded, problems);
  const definition = readDefinition(parseIni(decoded.lines, problems), problems);
  return { definition, problems: problems.byLine() };
}

export function readDefinitionFile(path: string, options: ReadOptions = {}): ParsedDefinition {
  return parseDefinition(readStart(path), { source: path, ...options });
}

/** The definition, if it is fit to act on. */
export function requireValid({ definition, problems }: ParsedDefinition, source?: string): Definition {
  const errors = problems.filter(({ severity }) => severity === "error");
  const [first] = errors;
  if (!first) return definition;
  const count = plural(errors.length, "error");
  throw new VssError(
    "INVALID_DEFINITION",
    `${source ?? "The definition"} has ${count}. Line ${first.line}: ${first.message}`,
    {
      item: source,
      hint: "Run `vss package check` on it to see every problem.",
      data: { problems },
    },
  );
}
