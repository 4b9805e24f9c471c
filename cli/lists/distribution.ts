import type { Line } from "../command-list.js";

export const DISTRIBUTION: Line[] = [
  ["package", "check, write and try out definition files and status MIFs", () => import("../commands/package.js")],
  ["release", "release a labelled project to distribution points", () => import("../commands/release.js")],
  ["site", "group points into a tree of sites", () => import("../commands/site.js")],
  ["point", "manage distribution points", () => import("../commands/point.js")],
  ["key", "show the key that signs releases and jobs", () => import("../commands/key.js")],
  ["collection", "name the machines and users that jobs are for", () => import("../commands/collection.js")],
  ["job", "run, share or remove packages, and see how it went", () => import("../commands/job.js")],
  ["inventory", "show what machines have reported about themselves", () => import("../commands/inventory.js")],
  ["agent", "carry out jobs on this machine", () => import("../commands/agent.js")],
];
