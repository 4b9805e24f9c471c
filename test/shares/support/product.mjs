// The build under test, as the guest has it. Scenarios use only its public faces.
const PRODUCT = "/run/test/product";

export const vss = await import(`${PRODUCT}/dist/lib/vss/index.js`);
export const { analyze, release } = await import(`${PRODUCT}/dist/lib/analyze/index.js`);
export const COMMAND = `${PRODUCT}/dist/cli/vss.cjs`;
