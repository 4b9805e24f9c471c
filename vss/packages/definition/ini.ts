import { excerpt, fold } from "../model/input.js";
import type { Problems } from "./problems.js";
import { type Entry, Section } from "./section.js";

/** By folded name, in the order of the file. */
export type Sections = ReadonlyMap<string, Section>;

function openSection(sections: Map<string, Section>, header: string, line: number, problems: Problems): Section {
  const end = header.indexOf("]");
  const name = header.slice(1, end < 0 ? undefined : end).trim();
  if (end < 0) problems.add("error", line, `The section header "${excerpt(header)}" has no closing "]".`);
  else if (!/^\s*(?:;|$)/.test(header.slice(end + 1))) {
    problems.add("warning", line, `The text after [${excerpt(name)}] is ignored.`);
  }
  const earlier = sections.get(fold(name));
  if (earlier) problems.add("warning", line, `[${excerpt(name)}] began on line ${earlier.line}. The two are joined.`);
  const section = earlier ?? new Section(name, line, problems);
  sections.set(fold(name), section);
  return section;
}

export function parseIni(lines: readonly string[], problems: Problems): Sections {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  let entry: Entry | undefined;
  for (const [index, padded] of lines.entries()) {
    const [text, line] = [padded.trim(), index + 1];
    if (text === "" || text.startsWith(";")) continue;
    const equals = text.indexOf("=");
    if (text.includes("\0")) problems.add("error", line, "This line holds a zero byte. Save the file as text.");
    else if (text.startsWith("[")) {
      section = openSection(sections, text, line, problems);
      entry = undefined;
    } else if (!section) problems.add("warning", line, `"${excerpt(text)}" is in no section, and is ignored.`);
    else if (equals > 0) {
      entry = { key: text.slice(0, equals).trim(), value: text.slice(equals + 1).trim(), line, wrapped: [] };
      section.add(entry);
    } else if (entry) entry.wrapped.push({ text, line });
    else problems.add("warning", line, `"${excerpt(text)}" is not a key=value line, and is ignored.`);
  }
  return sections;
}

/** The folded names that are `prefix` and a number, in numeric order. */
export function numbered(names: Iterable<string>, prefix: string): { name: string; number: number }[] {
  const start = fold(prefix);
  return [...names]
    .filter((name) => name.startsWith(start) && /^\d+$/.test(name.slice(start.length)))
    .map((name) => ({ name, number: Number(name.slice(start.length)) }))
    .sort((a, b) => a.number - b.number);
}

/** Whether the format gives this section a meaning of its own, so that it cannot be a program's. */
export function isReservedSection(name: string): boolean {
  return /^(?:pdf|packagedefinition|setuppackagefor(?:sharing|inventory)|(?:file|programitemproperties)\d+)$/.test(
    fold(name),
  );
}
