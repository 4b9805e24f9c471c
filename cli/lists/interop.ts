import type { Line } from "../command-list.js";

export const INTEROP: Line[] = [
  ["import", "bring in a Microsoft SourceSafe database, with all its history", () => import("../commands/import.js")],
  ["export-git", "write a project's history to a git repository", () => import("../commands/export-git.js")],
];
