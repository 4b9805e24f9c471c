import { limitExceeded } from "../../base/errors.js";
import { MAX_FILE_BYTES } from "../model/input.js";
import { COMPONENT_ATTRIBUTES, COMPONENT_CLASS, STATUS_CLASS, type StatusMif } from "./status.js";

const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function quote(text: string): string {
  const escaped = text.replace(/["\\]|[^ -\uffff]/g, (character, at: number) => {
    if (character >= " ") return `\\${character}`;
    const hex = `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
    // "C:" and a line feed must not read as the start of the path C:\n.
    return text[at - 1] === ":" ? hex : (ESCAPES[character] ?? hex);
  });
  return `"${escaped}"`;
}

function block(kind: string, lines: readonly string[]): string[] {
  return [`START ${kind}`, ...lines.map((line) => `  ${line}`), `END ${kind}`];
}

type Attribute = readonly [name: string, value: string];

function group(name: string, id: number, className: string, attributes: readonly Attribute[]): string[] {
  const blocks = attributes.flatMap(([attribute, value], index) =>
    block("ATTRIBUTE", [
      `NAME = "${attribute}"`,
      `ID = ${index + 1}`,
      "ACCESS = READ-ONLY",
      "STORAGE = SPECIFIC",
      `TYPE = STRING(${Math.max(128, Buffer.byteLength(value))})`,
      `VALUE = ${quote(value)}`,
    ]),
  );
  return block("GROUP", [`NAME = "${name}"`, `ID = ${id}`, `CLASS = "${className}"`, ...blocks]);
}

/** `vss package mif`: the text of a status MIF. */
export function formatStatusMif(mif: StatusMif): string {
  const component = COMPONENT_ATTRIBUTES.map(([field, name]): Attribute => [name, mif[field] ?? ""]);
  const lines = block("COMPONENT", [
    'NAME = "WORKSTATION"',
    ...group("ComponentID", 1, COMPONENT_CLASS, component),
    ...group("InstallStatus", 2, STATUS_CLASS, [
      ["Status", mif.status === "success" ? "Success" : "Failed"],
      ["Description", mif.description],
    ]),
  ]);
  const text = `${lines.join("\r\n")}\r\n`;
  if (Buffer.byteLength(text) > MAX_FILE_BYTES) throw limitExceeded("The MIF", "4 MiB");
  return text;
}
