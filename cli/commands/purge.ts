import { purgeItems } from "../../vss/repository/destroy.js";
import { defineDestroying } from "../destroying.js";

export const define = defineDestroying(purgeItems, "Purged", "deleted items");
