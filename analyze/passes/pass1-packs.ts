// Pass 1 for the packs. They are derived, so no reader is misled by a bad one, but it should not stay.
import { StaleError } from "../../vss/base/errors.js";
import type { Task } from "../../vss/base/task.js";
import type { Source } from "../../vss/disk/byte-source.js";
import { decodePack, type Packed } from "../../vss/store/derived/pack.js";
import { absenceOf } from "../../vss/store/format/facts.js";
import type { RawFinding } from "./findings.js";
import type { Survey } from "./survey.js";

/** A destroy removes such a pack just after its commit, unless it is cut off. */
function isErased({ items, discarded }: Survey, { physical, version }: Packed): boolean {
  const facts = items.get(physical)?.facts;
  return facts ? absenceOf(facts, version)?.reason === "destroyed" : discarded.has(physical);
}

function stateOf(survey: Survey, file: string): "sound" | "damaged" | "left over" | undefined {
  const judge = (source: Source): ReturnType<typeof stateOf> => {
    const pack = decodePack(source);
    if (!pack?.isSound()) return "damaged";
    return pack.files.some((one) => isErased(survey, one)) ? "left over" : "sound";
  };
  try {
    return survey.baseline.snapshot.readFile(file, judge, false);
  } catch (error) {
    if (error instanceof StaleError) return undefined;
    throw error;
  }
}

/** A pack that holds destroyed content joins the inventory's leftovers. */
export async function checkPacks(survey: Survey, task: Task): Promise<RawFinding[]> {
  const { inventory, baseline } = survey;
  const found: RawFinding[] = [];
  await baseline.snapshot.files.ahead.loadFiles(inventory.packs, task);
  for (const file of inventory.packs) {
    const state = stateOf(survey, file);
    if (state === "damaged")
      found.push({ code: "derived-damaged", message: `The derived file ${file} is damaged.`, file });
    if (state === "left over") inventory.leftovers.push(file);
    await task.step(0);
  }
  baseline.snapshot.files.ahead.release();
  return found;
}
