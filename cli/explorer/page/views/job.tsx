// One job machine by machine, and all that one machine has said about it.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { Badge, Card, Clipped, Page, When } from "../parts/bits.js";
import { type Column, Grid } from "../parts/grid.js";
import { Scroller } from "../parts/scroll.js";
import { Empty, Loaded } from "../parts/states.js";
import { href, type Route } from "../route.js";
import { dateTime } from "../words.js";
import { describeJob, JobBadges, JobChart, OUTCOMES } from "./job-summary.js";

type Job = Answer<"job">[number];
type Machine = Job["machines"][number];

const URGENCY = ["failed", "pending", "skipped", "uninstalled", "success"];

function Outcome({ status }: { status: Machine["status"] | "started" }): VNode {
  const { name, tone } = status === "started" ? ({ name: "Started", tone: "info" } as const) : OUTCOMES[status];
  return <Badge tone={tone}>{name}</Badge>;
}

const COLUMNS: ReadonlyArray<Column<Machine>> = [
  { title: "Machine", look: "fair", cell: ({ machine }) => <Clipped text={machine} />, sortKey: (m) => m.machine },
  { title: "Status", look: "user", cell: Outcome, sortKey: ({ status }) => URGENCY.indexOf(status) },
  { title: "Last message", look: "wide", cell: (m) => <Clipped text={m.description} />, sortKey: (m) => m.description },
  { title: "When", look: "user minor", cell: ({ time }) => time && <When time={time} />, sortKey: (m) => m.time ?? "" },
];

function Machines({ job }: { job: Job }): VNode {
  const rows = useMemo(
    () => job.machines.toSorted((a, b) => URGENCY.indexOf(a.status) - URGENCY.indexOf(b.status)),
    [job],
  );
  if (rows.length === 0) {
    return (
      <Empty icon="box" title="No machine has reported yet">
        One appears here after <code>vss agent run</code> has run on it.
      </Empty>
    );
  }
  const hrefOf = ({ machine }: Machine): string => href("distribution", [job.id, machine]);
  return <Grid label="Machines" rows={rows} columns={COLUMNS} hrefOf={hrefOf} />;
}

function Messages({ machine }: { machine: Machine | undefined }): VNode {
  if (!machine) return <Empty icon="search" title="This job has no such machine" />;
  if (machine.messages.length === 0) {
    return (
      <Empty icon="clock" title="No messages yet">
        {machine.description}
      </Empty>
    );
  }
  return (
    <Card title="Messages" aside={<Outcome status={machine.status} />}>
      <ul class="findings">
        {machine.messages.toReversed().map(({ status, action, messageId, description, time }, at) => (
          <li key={at}>
            <Outcome status={status} />
            <div>
              <span class="soft">
                {dateTime(time)} · {action}
                {messageId !== null && ` · message ${messageId}`}
              </span>
              <p class="comment">{description}</p>
            </div>
          </li>
        ))}
      </ul>
    </Card>
  );
}

function JobPage({ job, machine }: { job: Job; machine: string | undefined }): VNode {
  if (machine === undefined) {
    const lead = (
      <>
        <JobBadges job={job} /> {describeJob(job)}
      </>
    );
    return (
      <Page title={`Job ${job.id}`} lead={lead}>
        <JobChart job={job} />
        <Machines job={job} />
      </Page>
    );
  }
  return (
    <Scroller label="Machine">
      <Page title={machine} lead={<a href={href("distribution", [job.id])}>All machines of the job {job.id}</a>}>
        <Messages machine={job.machines.find((one) => one.machine === machine)} />
      </Page>
    </Scroller>
  );
}

/** An ID can be used again once its job is deleted. The job that has it now comes first. */
export function JobView({ route: { names } }: { route: Route }): VNode {
  const [id, machine] = names;
  return (
    <Loaded asked={useAnswer("job", { job: id })}>{([job]) => job && <JobPage job={job} machine={machine} />}</Loaded>
  );
}
