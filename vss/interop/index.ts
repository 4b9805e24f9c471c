export { isSourceSafeDatabase } from "./sourcesafe/index.js";
