import fs from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";

function openUp(folder: string): void {
  if (!nodeFileSystem.lstat(folder)?.isDirectory()) return;
  bestEffort(() => fs.chmodSync(folder, 0o700));
  for (const name of fs.readdirSync(folder)) openUp(join(folder, name));
}

/** Also what an installer has made read-only. Links are removed, not followed. */
export function removeFolder(folder: string): void {
  try {
    fs.rmSync(folder, { recursive: true, force: true });
  } catch {
    openUp(folder);
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
