// A log that no project lists is either what a destroy left behind, or an item that damage cut loose.
import type { Item } from "../../sourcesafe/index.js";
import type { SourceName, Survey } from "./survey.js";

/** For each item, the projects whose logs say that they destroyed or archived it. */
export function destroyersIn({ items }: Survey): Map<SourceName, SourceName[]> {
  const destroyers = new Map<SourceName, SourceName[]>();
  for (const { physical, history } of items.values()) {
    for (const { action } of history) {
      if (action.type !== "destroy" && action.type !== "archive") continue;
      destroyers.set(action.target.physical, [...(destroyers.get(action.target.physical) ?? []), physical]);
    }
  }
  return destroyers;
}

/** The tops of what was cut loose. The caller places each, with all that it holds, before it asks for the next. */
export function* orphansOf(survey: Survey, isPlaced: (item: SourceName) => boolean): Generator<Item> {
  const destroyers = destroyersIn(survey);
  const parentOf = (project: SourceName): SourceName | undefined => {
    const item = survey.items.get(project);
    return item?.kind === "project" ? item.parent : undefined;
  };
  const isGone = (project: SourceName): boolean => {
    const above = new Set([project]);
    for (const one of above) {
      if (isPlaced(one)) return false;
      if (destroyers.has(one)) return true;
      above.add(parentOf(one) ?? one);
    }
    return false;
  };
  const wasDestroyed = (item: Item): boolean => {
    if (item.kind === "project") return isGone(item.physical);
    const by = destroyers.get(item.physical) ?? [];
    if (item.parents.length === 0) return by.length > 0 || item.formerParents > 0;
    return item.parents.every((parent) => by.includes(parent) || isGone(parent));
  };

  const loose = [...survey.items.values()].filter(({ physical }) => !isPlaced(physical));
  const looseNames = new Set(loose.map(({ physical }) => physical));
  const rank = (item: Item): number => (item.kind === "file" ? 2 : item.parent && looseNames.has(item.parent) ? 1 : 0);
  for (const item of loose.sort((a, b) => rank(a) - rank(b))) {
    if (!isPlaced(item.physical) && !wasDestroyed(item)) yield item;
  }
}
