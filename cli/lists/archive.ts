import type { Line } from "../command-list.js";

export const ARCHIVE: Line[] = [];
