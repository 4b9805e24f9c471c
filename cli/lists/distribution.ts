import type { Line } from "../command-list.js";

export const DISTRIBUTION: Line[] = [
  ["release", "release a labelled project to distribution points", () => import("../commands/release.js")],
];
