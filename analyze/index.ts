// The public face of Analyze: `import { analyze, release } from "vss/analyze"`.
export { type AnalyzeOptions, analyze } from "./analyze.js";
export { describeHealth } from "./health.js";
export { type Finding, isError, type Pass, type Severity } from "./passes/findings.js";
export { type AnalyzeReport, describeFinding, describeReport } from "./passes/report.js";
export { release } from "./release.js";
