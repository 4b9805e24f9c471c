import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.js";

/** All that runs on the model of a share, and the tests of the model itself. */
export default defineConfig({
  root: fileURLToPath(new URL("../..", import.meta.url)),
  test: { ...usual.test, include: ["test/{search,share-model,support/share}/**/*.test.ts"], exclude: [] },
});
