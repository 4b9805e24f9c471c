import type { Line } from "../command-list.js";

export const ARCHIVE: Line[] = [
  ["archive", "write a project with its history to one file", () => import("../commands/archive.js")],
  ["restore", "bring an archive into a database", () => import("../commands/restore.js")],
  ["backup", "copy the database while it is in use", () => import("../commands/backup.js")],
];
