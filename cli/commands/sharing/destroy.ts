import { destroyItems } from "../../../vss/repository/tree/destroy.js";
import { defineDestroying } from "./destroy-or-purge.js";

export const define = defineDestroying(destroyItems, "Destroyed", "files and projects");
