// The items of a command, each with its spot in a working folder.
import { VssError } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import { type Item, projectOf } from "../../repository/model/items.js";
import { parentPath, ROOT_PATH } from "../../repository/model/paths.js";
import type { At } from "../../repository/model/version-selector.js";
import { noMatch, targetsOf } from "../../repository/select/select-items.js";
import { type Target, walk } from "../../repository/select/walk.js";
import { looseSpot, type Spot, spotBelow } from "./working-folder.js";
import type { Workspace } from "./workspace.js";

export interface Placed {
  item: Item;
  spot: Spot;
}

export interface PlacedTarget extends Target {
  spot: Spot;
  /** Each project before what lies in it. */
  items: Placed[];
  /** Projects that were not entered, being cloaked or not readable. */
  passedOver: Spot[];
}

export interface SelectOptions {
  recursive?: boolean;
  at?: At;
  /** The folder for a project's contents. The default is its working folder, else the current folder. */
  into?: string;
}

/** Whether recursive commands pass over a project, unless it is the one that they were given. */
export function cloakTest({ settings }: Workspace): (project: Item) => boolean {
  const cloaked = settings.byProject("Cloak").filter(({ project }) => settings.isOn("Cloak", project));
  const paths = new Set(cloaked.map(({ project }) => foldName(project)));
  return (project) => paths.size > 0 && paths.has(foldName(project.path));
}

export function noWorkingFolder(item: Pick<Item, "kind" | "path">): VssError {
  const path = item.kind === "file" ? parentPath(item.path) : item.path;
  return new VssError("NO_WORKING_FOLDER", `${path} has no working folder here.`, {
    item: item.path,
    hint: `Give --into DIR, work inside its folder, or set one with \`vss workfold '${path}' DIR\`.`,
  });
}

/** The spot of an item that a walk from `top` found. */
export function spotUnder(spot: Spot, top: Item, item: Item): Spot {
  return spotBelow(spot, item.path.slice(top.path === ROOT_PATH ? 2 : top.path.length + 1));
}

/** As in SourceSafe, the current folder serves when nothing else does. Getting a few files does not make it a working folder. */
function inCurrentFolder(workspace: Workspace, { item, mask }: Target, needsFolder: boolean): Spot {
  const { db, task } = workspace.context;
  if (workspace.here) throw noWorkingFolder(item);
  const isFile = item.kind === "file";
  if (!needsFolder && (isFile || mask)) return spotBelow(looseSpot(workspace.fs, db.cwd), isFile ? item.name : "");
  const project = isFile ? projectOf(item) : item;
  task.warn(`${project.path} has no working folder, so ${db.cwd} becomes one.`);
  return spotBelow(workspace.bind(db.cwd, project), isFile ? item.name : "");
}

export function placeTargets(
  workspace: Workspace,
  written: readonly string[],
  { recursive, at, into }: SelectOptions,
  needsFolder = false,
): PlacedTarget[] {
  const { context } = workspace;
  const isCloaked = cloakTest(workspace);
  return written.flatMap((one) => {
    const targets = targetsOf(context, one, at).map((target): PlacedTarget => {
      context.access.require("read", target.item);
      const spot = workspace.spotOf(target.item, into) ?? inCurrentFolder(workspace, target, needsFolder);
      const passedOver: Spot[] = [];
      const onDenied = (project: Item): void => {
        context.task.warn(`${project.path} is left out: ${context.db.user} lacks the read right on it.`);
        passedOver.push(spotUnder(spot, target.item, project));
      };
      const items: Placed[] = [];
      for (const item of walk(context, target, { recursive, onDenied, enter: (project) => !isCloaked(project) })) {
        const own = spotUnder(spot, target.item, item);
        if (item.kind === "project" && isCloaked(item)) passedOver.push(own);
        else if (item.kind === "file" || recursive) items.push({ item, spot: own });
      }
      return { ...target, spot, items, passedOver };
    });
    if (targets.every(({ mask, items }) => mask && items.length === 0)) throw noMatch(context.db.resolve(context, one));
    return targets;
  });
}
