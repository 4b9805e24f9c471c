import { createHash } from "node:crypto";
import { type Database, history, listDirectory, listLinks, readFile } from "../../vss/index.js";

/** What a frozen database must go on showing. It names its fields, so that new ones in the library do not upset it. */
export async function frozenView(db: Database) {
  const tree = async (options: { at?: string; deleted?: boolean } = {}) =>
    (await listDirectory(db, "$/app", { recursive: true, ...options })).map(({ path, kind, version, sha256 }) =>
      [path, kind, version, sha256].join(" "),
    );
  const versions: string[] = [];
  for (const { path, kind } of await listDirectory(db, "$/app", { recursive: true })) {
    for (const { version, action, user, time, comment } of kind === "file" ? await history(db, path) : []) {
      const hash = createHash("sha256").update(await readFile(db, path, { at: version }));
      versions.push([path, version, action, user, time, comment, hash.digest("hex")].join(" "));
    }
  }
  return {
    tree: await tree(),
    deleted: await tree({ deleted: true }),
    labels: [await tree({ at: "label:1.0" }), await tree({ at: "label:all" })],
    links: (await listLinks(db, "$/app/setup.txt")).map(({ path, pinned }) => `${path} ${pinned}`),
    versions,
  };
}
