import { type ImportOptions, importSourceSafe, listDirectory, readFile } from "../../../vss/index.js";
import { Sandbox, temporaryFolder } from "../../support/sandbox.js";
import type { BuiltDatabase, SourceSafeBuilder, WriteOptions } from "../../support/sourcesafe/index.js";

/** A sandbox with the built database in `old`, and nothing yet in `db`. */
export function written(builder: SourceSafeBuilder, options?: WriteOptions): { box: Sandbox; old: BuiltDatabase } {
  const box = new Sandbox(temporaryFolder());
  return { box, old: builder.write(box.path("old"), options) };
}

export function runImport(box: Sandbox, options: ImportOptions = {}) {
  return importSourceSafe(box.db, box.path("old"), { user: "ann", timeZone: "UTC", ...options });
}

/** Imports it, and makes sure that Analyze finds nothing. */
export async function imported(builder: SourceSafeBuilder, options?: ImportOptions) {
  const { box } = written(builder);
  const result = await runImport(box, options);
  await box.expectClean();
  return { box, result, db: await box.open() };
}

/** Every file's text, by its path. */
export async function filesAt(box: Sandbox, at?: string, project = "$/") {
  const db = await box.open();
  const files: Record<string, string> = {};
  for (const { path, kind } of await listDirectory(db, project, { recursive: true, at }))
    if (kind === "file") files[path] = (await readFile(db, path, { at })).toString();
  return files;
}

/** Oldest first, a line for each entry. */
export async function story(box: Sandbox, item: string) {
  const entries: Array<Record<string, string>> = await box.json(`history ${item}`);
  return entries
    .reverse()
    .map(({ version, action, item, label, user, comment }) =>
      [version, action, item, label, `by ${user}`, comment && `"${comment}"`].filter(Boolean).join(" "),
    );
}
