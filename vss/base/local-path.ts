import { isAbsolute, relative, sep } from "node:path";

/** The way from the folder to the path, with forward slashes, or undefined if it lies outside. Links are not followed. */
export function wayInto(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  return isAbsolute(way) || way.split(sep)[0] === ".." ? undefined : way.split(sep).join("/");
}

/** Whether the path, as it is written, is the folder or lies below it. */
export function isInside(folder: string, path: string): boolean {
  return wayInto(folder, path) !== undefined;
}
