// Real packages of different sizes and kinds, each in successive releases.
import { chosen } from "./measure.mjs";

const PACKAGES = {
  // 35 MB in 330 files: bundles and source maps of several MB, fonts and binary tables.
  "pdfjs-dist": { versions: ["3.11.174", "4.0.379", "4.4.168"], quickRuns: 3 },
  // 5 MB of source in 2,270 files and 88 folders. A release edits a quarter to a half of them.
  rxjs: { versions: ["7.0.0", "7.4.0", "7.8.1"], quickRuns: 3 },
  // 10,000 tiny pictures, half of them in one folder. A release adds about 700.
  "@tabler/icons": { versions: ["3.1.0", "3.19.0", "3.34.0"], quickRuns: 1 },
};

/** Smallest first. */
export const chosenPackages = () =>
  chosen("BENCH_PACKAGES", Object.keys(PACKAGES)).map((name) => ({ name, ...PACKAGES[name] }));
