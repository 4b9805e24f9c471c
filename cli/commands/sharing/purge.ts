import { purgeItems } from "../../../vss/repository/tree/destroy.js";
import { defineDestroying } from "./destroy-or-purge.js";

export const define = defineDestroying(purgeItems, "Purged", "deleted items");
