// Every job at a glance, and the releases on each point.
import type { VNode } from "preact";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { Badge, Card, Page, PathLink, Person, When } from "../parts/bits.js";
import { Icon } from "../parts/icon.js";
import { Scroller } from "../parts/scroll.js";
import { Empty, Loaded } from "../parts/states.js";
import { href, itemHref } from "../route.js";
import { describeJob, JobBadges, JobChart } from "./job-summary.js";

function Jobs({ jobs }: { jobs: Answer<"jobs"> }): VNode {
  if (jobs.length === 0) {
    return (
      <Empty icon="box" title="No jobs">
        <code>vss job add</code> offers a released package to a collection of machines.
      </Empty>
    );
  }
  return (
    <ul class="jobs">
      {jobs.map((job, at) => (
        <li key={at}>
          <div>
            <div class="row">
              <a class="strong" href={href("distribution", [job.id])}>
                {job.id}
              </a>
              <JobBadges job={job} />
            </div>
            <p class="soft">{describeJob(job)}</p>
          </div>
          <JobChart job={job} />
        </li>
      ))}
    </ul>
  );
}

function Point({ name, folder, site, releases }: Answer<"points">[number]): VNode {
  return (
    <section class="point" aria-label={name}>
      <h3>
        <Icon name="disk" />
        <span class="clip">{name}</span>
        {site && <Badge tone="info">site {site}</Badge>}
        <span class="push clip soft minor">{folder === name ? "" : (folder ?? "Remote: it gets bundles")}</span>
      </h3>
      <ul class="releases">
        {releases.toReversed().map((release) => (
          <li key={release.folder}>
            <span>
              <b>{release.name}</b> {release.version}
            </span>
            <span>
              <PathLink path={release.project} to={itemHref(release.project, { at: `label:${release.label}` })} />{" "}
              <Badge icon="tag">{release.label}</Badge>
            </span>
            <span class="byline">
              <Person name={release.user} />
              <When time={release.time} />
            </span>
          </li>
        ))}
        {releases.length === 0 && <li class="soft">No releases are recorded here.</li>}
      </ul>
    </section>
  );
}

export function DistributionView(): VNode {
  return (
    <Scroller label="Distribution">
      <Page title="Distribution">
        <Card title="Jobs">
          <Loaded asked={useAnswer("jobs")}>{(jobs) => <Jobs jobs={jobs} />}</Loaded>
        </Card>
        <Card title="Releases by point">
          <Loaded asked={useAnswer("points")}>
            {(points) =>
              points.length > 0 ? (
                points.map((point) => <Point key={point.name} {...point} />)
              ) : (
                <Empty icon="disk" title="Nothing has been released">
                  <code>vss release PROJECT --at label:NAME --to FOLDER</code> makes a point, and puts a release on it.
                </Empty>
              )
            }
          </Loaded>
        </Card>
      </Page>
    </Scroller>
  );
}
