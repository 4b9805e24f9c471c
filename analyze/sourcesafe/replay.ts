import type { Action, Physical, ProjectItem } from "../../vss/interop/sourcesafe/index.js";

/** What a project's log says about one entry of its list. */
export interface Expected {
  name: string;
  deleted: boolean;
  pinnedVersion: number | undefined;
  /** The log does not say whether an archive also removed the item, nor in what state a restore left it. */
  unsure: boolean;
}

function apply(list: Map<Physical, Expected>, action: Action): void {
  if (!("target" in action)) return;
  const { physical, name } = action.target;
  const fresh = { name, deleted: false, pinnedVersion: undefined, unsure: false };
  const change = (changes: Partial<Expected>): void =>
    void list.set(physical, { ...(list.get(physical) ?? fresh), ...changes });
  switch (action.type) {
    case "add":
    case "move-in":
      change(fresh);
      break;
    case "share":
      change({ ...fresh, pinnedVersion: action.pinnedVersion });
      break;
    case "branch":
      list.delete(action.from);
      change(fresh);
      break;
    case "destroy":
    case "move-out":
      list.delete(physical);
      break;
    case "delete":
    case "recover":
      change({ deleted: action.type === "delete" });
      break;
    case "rename":
      change({ name });
      break;
    case "pin":
    case "unpin":
      change({ pinnedVersion: action.type === "pin" ? action.version : undefined });
      break;
    case "archive":
    case "restore":
      change({ unsure: true });
      break;
  }
}

/** The list that the project's history leads to, or undefined if part of that history was archived. */
export function replay(project: ProjectItem): Map<Physical, Expected> | undefined {
  if (project.firstVersion > 1 || project.history.length !== project.newestVersion) return undefined;
  const list = new Map<Physical, Expected>();
  for (const { action } of project.history) apply(list, action);
  return list;
}
