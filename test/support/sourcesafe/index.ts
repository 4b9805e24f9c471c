export { type Remarks, SourceSafeBuilder } from "./builder.js";
export { type BuiltDatabase, flipByte, forgeRecord, type Place, rewrite } from "./built.js";
export { eventfulDatabase, LONG_NAME } from "./eventful.js";
export { fingerprint, REAL_DATABASES, realDatabase, scratchFolder } from "./folders.js";
export { largeContent, largeDatabase, largePath } from "./large.js";
export type { WriteOptions } from "./write.js";
