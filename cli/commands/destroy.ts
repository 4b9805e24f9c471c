import { destroyItems } from "../../vss/repository/destroy.js";
import { defineDestroying } from "../destroying.js";

export const define = defineDestroying(destroyItems, "Destroyed", "files and projects");
