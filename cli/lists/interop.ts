import type { Line } from "../command-list.js";

export const INTEROP: Line[] = [];
