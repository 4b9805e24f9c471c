import type { Line } from "../command-list.js";

export const ARCHIVE: Line[] = [
  ["backup", "copy the database while it is in use", () => import("../commands/backup.js")],
];
