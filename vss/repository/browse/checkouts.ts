import type { TaskOptions } from "../../base/task.js";
import { compareText } from "../../base/text.js";
import { CHECKOUTS } from "../../store/format/index-rows.js";
import { isPhysical } from "../../store/format/physical.js";
import type { Database } from "../database/database.js";
import type { ProjectPath } from "../model/paths.js";
import { type CheckoutInfo, checkoutInfo } from "../tree/checkouts.js";
import { readablePlaces } from "./readable.js";

export interface HeldFile extends CheckoutInfo {
  path: ProjectPath;
}

/** Every check-out of a readable file, oldest first. It walks no project. */
export function listCheckouts(db: Database, options: TaskOptions = {}): Promise<HeldFile[]> {
  return db.read(options, async (context) => {
    const held: HeldFile[] = [];
    for (const [key, checkout] of context.snapshot.index(CHECKOUTS)) {
      const physical = key.slice(0, 8);
      const places = isPhysical(physical) ? readablePlaces(context, physical).filter(({ deleted }) => !deleted) : [];
      const place = places.find(({ parent }) => parent === checkout.project) ?? places[0];
      if (place) held.push({ path: place.path, ...checkoutInfo(checkout) });
      await context.task.step();
    }
    return held.sort((a, b) => compareText(a.time, b.time) || compareText(a.path, b.path));
  });
}
