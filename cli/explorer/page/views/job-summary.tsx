import type { VNode } from "preact";
import type { Answer } from "../../queries.js";
import { Badge, Bar, Legend } from "../parts/bits.js";
import { dateTime } from "../words.js";

type Job = Answer<"jobs">[number];

export const OUTCOMES = {
  success: { name: "Succeeded", tone: "good" },
  failed: { name: "Failed", tone: "bad" },
  pending: { name: "Pending", tone: "plain" },
  skipped: { name: "Skipped", tone: "warn" },
  uninstalled: { name: "Uninstalled", tone: "link" },
} as const;

const ORDER = ["success", "failed", "skipped", "uninstalled", "pending"] as const;
const PHASES = { live: "info", scheduled: "warn", expired: "plain", deleted: "plain" } as const;

export function describeJob(job: Job): string {
  return [
    `${job.type === "remove" ? "Removes " : ""}${job.package} ${job.version}`,
    job.program && `${job.type === "share" ? "shares" : "runs"} ${job.program}`,
    job.collection && `for ${job.collection}`,
    `at ${job.to.join(", ")}`,
    job.phase === "scheduled" && `from ${dateTime(job.from)}`,
    job.expires && `until ${dateTime(job.expires)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function JobBadges({ job }: { job: Job }): VNode {
  return (
    <>
      <Badge tone={PHASES[job.phase]}>{job.phase}</Badge>
      {job.optional && <Badge>optional</Badge>}
    </>
  );
}

export function JobChart({ job: { counts } }: { job: Job }): VNode {
  const slices = ORDER.filter((status) => counts[status] > 0 || !["skipped", "uninstalled"].includes(status)).map(
    (status) => ({ ...OUTCOMES[status], amount: counts[status], text: String(counts[status]) }),
  );
  return (
    <div class="job-chart">
      <Bar slices={slices} whole={ORDER.reduce((sum, status) => sum + counts[status], 0)} />
      <Legend slices={slices} />
    </div>
  );
}
