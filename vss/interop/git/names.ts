// Names that git gives a meaning of its own, and names for tags.
import { cutToBytes, foldName } from "../../base/text.js";
import { windowsObjection } from "../../repository/model/paths.js";

/** macOS takes no notice of these in a name. */
const IGNORED = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;

/** Each also as Windows reads it: by its 8.3 name, with trailing dots and spaces, or with a stream after a colon. */
const spelled = (names: string): RegExp => new RegExp(`^(_*)(?:${names})[. ]*(?::.*)?$`, "is");
const NEVER = spelled(
  String.raw`\.git|git~1|\.gitmodules|gitmod~[1-4]|(?=.{8}(?:$|[. :]))(?:g(?:i(?:7(?:e(?:ba?)?)?)?)?)?~[1-9]\d*`,
);
const ATTRIBUTES = spelled(String.raw`\.gitattributes|gitatt~[1-4]|(?=.{8}(?:$|[. :]))gi7d(?:29?)?~[1-9]\d*`);
const NOT_AS_LINK = spelled(String.raw`\.gitignore|gitign~[1-4]|\.mailmap|mailma~[1-4]`);

/** What the name is to hold. Git reads some files itself, and takes offence if it cannot. */
export type Holding = "file" | "unfit-attributes" | "link" | "project";

export function isAttributesName(name: string): boolean {
  return name.split("\\").some((part) => ATTRIBUTES.test(part.replace(IGNORED, "")));
}

function escapePart(part: string, holding: Holding): string {
  const seen = part.replace(IGNORED, "");
  const sometimes = ATTRIBUTES.exec(seen) ?? NOT_AS_LINK.exec(seen);
  const isRefused = sometimes && (ATTRIBUTES.test(seen) ? holding !== "file" : holding === "link");
  return NEVER.test(seen) || isRefused || sometimes?.[1] ? `_${part}` : part;
}

/** `.git` becomes `_.git`. So that no two names meet, a real `_.git` becomes `__.git`. */
export function nameInGit(name: string, holding: Holding): string {
  if (!/[.~]/.test(name) || !/~|g.*i.*t|m.*a.*p/is.test(name)) return name;
  return name
    .split("\\")
    .map((part) => escapePart(part, holding))
    .join("\\");
}

/** Valid on every system, and free of slashes, since `a` and `a/b` could not both be tags. */
export function refNameFor(label: string): string {
  const name = cutToBytes(label.normalize("NFC"), 200)
    .replace(/[\p{Cc}\s~^:?*[\\/<>"|]|@\{|\.\./gu, "_")
    .replace(/^[.-]|\.$|\.(?=lock$)/gi, "_");
  return name === "" || name === "@" || /^([A-Z]+_)?HEAD$/i.test(name) || windowsObjection(name) ? `_${name}` : name;
}

/** Tags are files, so two must differ in more than case. Labels that are valid as they stand choose first. */
export function tagNamesFor(labels: readonly string[], inUse: Iterable<string>): Map<string, string> {
  const taken = new Set([...inUse].map((name) => foldName(name.split("/")[0] ?? name)));
  const names = new Map<string, string>();
  const isValid = (label: string): number => Number(refNameFor(label) === label);
  for (const label of labels.toSorted((a, b) => isValid(b) - isValid(a))) {
    const plain = refNameFor(label);
    let name = plain;
    for (let number = 2; taken.has(foldName(name)); number++) name = `${plain}-${number}`;
    taken.add(foldName(name));
    names.set(label, name);
  }
  return names;
}
