import type { Answer } from "../../queries.js";
import type { Asked } from "../api.js";
import type { Route } from "../route.js";

/** What each tab of a project or file is given. */
export interface TabProps {
  route: Route;
  item: Answer<"item">;
  /** On the item, above it and inside it. */
  labels: Asked<Answer<"labels">>;
  /** Those that the item can be seen at. */
  labelNames: string[];
}
