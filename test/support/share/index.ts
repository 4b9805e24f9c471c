export type { Client } from "./client.js";
export { STALE } from "./nodes.js";
export { LOCAL, NFS, PROFILES, type Profile, SMB_LINUX, SMB_WINDOWS } from "./profiles.js";
export { Share, type Tree } from "./share.js";
export { inVirtualTime } from "./virtual-time.js";
