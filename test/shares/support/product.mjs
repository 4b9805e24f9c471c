// The build under test, as the guest has it. Scenarios use only its public faces.
const PRODUCT = "/run/test/product";

const isWorker = process.argv[1].endsWith("/worker.mjs");

export const { vss, analyze, release } = isWorker
  ? await import(`${PRODUCT}/bundled.mjs`)
  : {
      vss: await import(`${PRODUCT}/dist/lib/vss/index.js`),
      ...(await import(`${PRODUCT}/dist/lib/analyze/index.js`)),
    };
export const COMMAND = `${PRODUCT}/dist/cli/vss.cjs`;
