// Names that SourceSafe let through, or that damage made, and that no item or user may have here.

import { cutToBytes } from "../../../base/text.js";
import { isStateFolder } from "../../../repository/model/paths.js";
import { isItemName } from "../../../store/format/events.js";
import type { SourceName } from "./survey.js";

/** The physical name sets it apart from any other, and tells where in the source it came from. */
export function distinctName(name: string, item: SourceName): string {
  return `${cutToBytes(name, 240)}~${item}`;
}

export function usableName(name: string, item: SourceName): string {
  const plain = Buffer.from(name).toString().replace(/[/\0]/g, "_");
  const isUsable = plain === name && isItemName(name) && !isStateFolder(name) && Buffer.byteLength(name) <= 255;
  return isUsable ? name : distinctName(plain, item);
}

export const UNKNOWN_USER = "(unknown)";

export function usableUserName(name: string): string {
  return cutToBytes(name.trim().replace(/[\p{Cc}=*]|^[;#[]/gu, "_"), 255).trim() || UNKNOWN_USER;
}
