// Every view has an address: `#/section/name/name?parameter=value`.
import { useEffect, useState } from "preact/hooks";

export type Query = Record<string, string | number | null | undefined>;

export interface Route {
  section: string;
  names: string[];
  query: Partial<Record<string, string>>;
}

export function queryString(query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

export function href(section: string, names: readonly string[] = [], query: Query = {}): string {
  return `#/${[section, ...names].map(encodeURIComponent).join("/")}${queryString(query)}`;
}

export const namesOf = (path: string): string[] => (path === "$/" ? [] : path.slice(2).split("/"));
export const pathOf = (names: readonly string[]): string => `$/${names.join("/")}`;
export const nameOf = (path: string): string => namesOf(path).at(-1) ?? "$/";
export const parentOf = (path: string): string => pathOf(namesOf(path).slice(0, -1));

/** Whether the path is the project or lies below it. */
export function isInside(project: string, path: string): boolean {
  return project === "$/" || `${path}/`.startsWith(`${project}/`);
}

/** From `$/` down to the path itself. */
export function trailOf(path: string): string[] {
  const names = namesOf(path);
  return ["$/", ...names.map((_, at) => pathOf(names.slice(0, at + 1)))];
}

export function itemHref(path: string, query: Query = {}): string {
  return href("files", namesOf(path), query);
}

/** The same view with some parameters changed. */
export function hrefWith({ section, names, query }: Route, changes: Query): string {
  return href(section, names, { ...query, ...changes });
}

export function go(address: string, { replace = false } = {}): void {
  if (replace) location.replace(address);
  else location.assign(address);
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

function currentRoute(): Route {
  const [, path = "", query = ""] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const [section = "files", ...names] = path.split("/").filter(Boolean).map(decoded);
  return { section, names, query: Object.fromEntries([...new URLSearchParams(query)].filter(([, value]) => value)) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    addEventListener("hashchange", update);
    // The address may have changed since the first render.
    update();
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}
