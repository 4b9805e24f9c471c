// The gate in front of a release: nothing goes out unless the four passes find it sound.
import { VssError } from "../vss/base/errors.js";
import { plural } from "../vss/base/text.js";
import {
  type ReleaseCheck,
  type ReleaseOptions,
  type ReleaseResult,
  releaseThrough,
} from "../vss/distribution/releases/release.js";
import type { Database } from "../vss/repository/database/database.js";
import { FORMAT } from "../vss/store/data-folder/format-version.js";
import { isError, type RawFinding } from "./passes/findings.js";
import { describeFinding } from "./passes/report.js";
import { examine, findingsOf } from "./passes/run-passes.js";
import type { Survey } from "./passes/survey.js";

/** Damage elsewhere does not hold a release up. */
function concerns({ scope, items }: Survey, { physical, changes, code }: RawFinding): boolean {
  if (!scope) return true;
  if (physical) return scope.has(physical);
  if (!changes) return code !== "file-misplaced";
  return [...items.values()].some(({ history }) =>
    history.some(({ event }) => event.commit >= changes[0] && event.commit <= changes[1]),
  );
}

function gate(isFull: boolean): ReleaseCheck {
  return async ({ db, snapshot, task }, dependsOn) => {
    const baseline = { snapshot, last: snapshot.change, isPlanDamaged: false };
    const all = await examine({ disk: db.disk, files: db.files, format: FORMAT }, task, {
      baseline,
      scope: isFull ? undefined : dependsOn,
    });
    const findings = findingsOf({ ...all, found: all.found.filter((found) => concerns(all.survey, found)) });
    const errors = findings.filter(isError);
    if (errors.length > 0) {
      const where = isFull ? "the database" : "what the release depends on";
      const listed = errors.slice(0, 10).map(describeFinding).join("\n");
      throw new VssError(
        "ANALYZE_FAILED",
        `Nothing was released: Analyze found ${plural(errors.length, "error")} in ${where}.\n${listed}`,
        {
          hint: "Run `vss analyze --fix`, then release again.",
          data: { findings: errors },
        },
      );
    }
    const { projects, files, versions } = all.survey.counts;
    return { scope: isFull ? "full" : "release", passes: 4, errors: 0, projects, files, versions };
  };
}

/** Releases a project at a label to distribution points, once Analyze has passed all that it depends on. */
export function release(
  db: Database,
  project: string,
  options: ReleaseOptions & { full?: boolean },
): Promise<ReleaseResult> {
  return releaseThrough(gate(options.full === true), db, project, options);
}
