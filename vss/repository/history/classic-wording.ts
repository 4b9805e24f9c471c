// History in the words and layout of ss.exe, which scripts parse.

import { namesIn } from "../model/paths.js";
import type { HistoryEntry } from "./history.js";

/** `12/20/26` and ` 3:00p`, in local time. */
function classicTime(time: string): { date: string; clock: string } {
  const at = new Date(time);
  const two = (value: number, fill = "0"): string => String(value).padStart(2, fill);
  const date = `${two(at.getMonth() + 1, " ")}/${two(at.getDate())}/${two(at.getFullYear() % 100)}`;
  return {
    date,
    clock: `${two(at.getHours() % 12 || 12, " ")}:${two(at.getMinutes())}${at.getHours() < 12 ? "a" : "p"}`,
  };
}

export function userLine({ user, time }: Pick<HistoryEntry, "user" | "time">): string {
  const { date, clock } = classicTime(time);
  return `User: ${user.padEnd(12)} Date: ${date}   Time: ${clock}`;
}

const FILE_ACTIONS: Record<string, string> = { add: "Created", branch: "Branched" };
const LABEL_ACTIONS: Record<string, string> = {
  label: "Labeled",
  "label-move": "Label moved",
  "label-promote": "Promoted into label",
  "label-remove": "Label removed",
};
const ENTRY_ACTIONS: Record<string, string> = {
  add: "added",
  delete: "deleted",
  recover: "recovered",
  "move-in": "moved from",
  "move-out": "moved to",
  share: "shared from",
  branch: "branched",
  pin: "pinned to",
  unpin: "unpinned",
  destroy: "destroyed",
  purge: "purged",
  archive: "archived to",
  restore: "restored",
  repair: "repaired",
};

export function describeAction({ action, kind, item, itemKind, detail = "" }: HistoryEntry): string {
  if (action in LABEL_ACTIONS) return LABEL_ACTIONS[action] ?? action;
  if (kind === "file") return FILE_ACTIONS[action] ?? `Checked in ${detail}`;
  if (!item) return action === "release" ? `Released to ${detail}` : "Created";
  const mark = itemKind === "project" ? "$" : "";
  const name = `${mark}${namesIn(item).at(-1)}`;
  if (action === "rename") return `${mark}${detail} renamed to ${name}`;
  const words = ENTRY_ACTIONS[action] ?? action;
  return `${name} ${words}${detail && /(from|to)$/.test(words) ? ` ${detail}` : ""}`;
}
