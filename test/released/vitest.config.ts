import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.js";

export default defineConfig({
  root: fileURLToPath(new URL("../..", import.meta.url)),
  test: {
    ...usual.test,
    include: ["test/released/**/*.test.ts"],
    exclude: [],
    // Node loads both builds itself, as it does for a program that uses the package.
    server: { deps: { external: [/\/dist\/lib\//] } },
  },
});
