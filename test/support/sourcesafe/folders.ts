import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { extract } from "tar";
import { onTestFinished, type TestContext } from "vitest";
import { referenceFile } from "../reference.js";

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "vss-ms-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const REAL_DATABASES = ["empty", "tiny", "labelled", "inventory"] as const;

/** Unpacks one of the databases that Microsoft's client wrote, and returns its folder. */
export function realDatabase(context: TestContext, name: (typeof REAL_DATABASES)[number]): string {
  const file = referenceFile(context, `sourcesafe/${name}.tar.gz`);
  const cwd = scratchFolder();
  extract({ file, cwd, sync: true });
  return join(cwd, name);
}

/** Changes when any name, byte or modification time below the folder does. */
export function fingerprint(folder: string): string {
  const hash = createHash("sha256");
  for (const name of [".", ...readdirSync(folder, { recursive: true, encoding: "utf8" }).sort()]) {
    const facts = statSync(join(folder, name));
    hash.update(`${name} ${facts.mtimeMs}\n`);
    if (facts.isFile()) hash.update(readFileSync(join(folder, name)));
  }
  return hash.digest("hex");
}
