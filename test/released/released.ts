// Where the two builds lie: the release, which .scripts/released.mjs builds from git history, and today's.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { RELEASED_FOLDER } from "../../.scripts/released.mjs";
import type * as Library from "../../vss/index.js";

function buildIn(root: string) {
  return {
    /** The package's folder, with its sources and its dependencies. */
    root,
    /** One module for each source file, such as `vss/store/apply.js`, with its declarations. */
    modules: join(root, "dist/lib"),
    library: join(root, "dist/lib/vss/index.js"),
    analyzeLibrary: join(root, "dist/lib/analyze/index.js"),
    command: join(root, "dist/cli/vss.cjs"),
  };
}

export type Build = ReturnType<typeof buildIn>;

export const RELEASED = buildIn(RELEASED_FOLDER);
export const TODAY = buildIn(fileURLToPath(new URL("../..", import.meta.url)));

/** Typed as today's, which is a superset. */
export const libraryOf = (build: Build): Promise<typeof Library> => import(build.library);
