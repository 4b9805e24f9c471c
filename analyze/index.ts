// The public face of Analyze: `import { analyze, release } from "vss/analyze"`.
export { type AnalyzeOptions, analyze } from "./analyze.js";
export { type Finding, isError, type Pass, type Severity } from "./findings.js";
export { describeHealth } from "./health.js";
export { release } from "./release.js";
export { type AnalyzeReport, describeFinding, describeReport } from "./report.js";
