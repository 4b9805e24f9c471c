import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These have commands of their own: `npm run test:faults`, `test:released` and `test:search`.
    exclude: ["test/faults/**", "test/released/**", "test/search/**", "test/share-model/**", "test/support/share/**"],
    // For library calls and processes that name no signing key, which would otherwise use the real one.
    env: { VSS_KEY: fileURLToPath(new URL("node_modules/.cache/vss-test-key.pem", import.meta.url)) },
    // The default leaves a core idle, and most tests wait for the disk anyway.
    maxWorkers: Math.min(8, availableParallelism()),
    // Generous, because no test measures speed: a time-out here only means a hang.
    testTimeout: 240_000,
    hookTimeout: 240_000,
  },
});
