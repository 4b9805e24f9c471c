import { isAbsolute, relative, sep } from "node:path";

/** Whether the local path is the folder, or lies below it. */
export function liesIn(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== "..";
}
