import { VssError } from "../base/errors.js";
import type { TaskOptions } from "../base/task.js";
import { readDefinitionFile, requireValid } from "./definition/parse.js";
import { type Detection, scanFor } from "./detection/scan.js";
import type { ReadOptions } from "./model/input.js";

/** `vss package detect`. The rule is evaluated even where InventoryThisPackage is FALSE, so that it can be tried out. */
export async function detectPackage(
  path: string,
  roots: readonly string[],
  options: ReadOptions & TaskOptions = {},
): Promise<Detection> {
  const { inventory } = requireValid(readDefinitionFile(path, options), path);
  if (!inventory?.rule) {
    const hint = "Add a [Setup Package for Inventory] section. `vss package init --detect FILE` computes one.";
    throw new VssError("NO_DETECTION_RULE", `${path} has no detection rule.`, { item: path, hint });
  }
  return (await scanFor([inventory], roots, options)).detect(inventory);
}
