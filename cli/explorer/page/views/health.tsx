// The last Analyze run and the last backup.
import type { VNode } from "preact";
import type { LastAnalysis, PlacedFinding } from "../../../../analyze/health.js";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { Badge, Card, type Children, Page, PathLink, placeHref, When } from "../parts/bits.js";
import { Icon, type IconName } from "../parts/icon.js";
import { Portions, Scroller } from "../parts/scroll.js";
import { Loaded, Notice, Sentence } from "../parts/states.js";
import type { Route } from "../route.js";
import { counted, size, type Tone } from "../words.js";
import { SpaceCard } from "./space.js";

const PASSES = ["Files and versions", "Projects", "Shares and branches", "Users and system files"];
const TONES = { critical: "bad", error: "bad", inconsistency: "warn", note: "plain" } as const;

function Tile(props: Children & { name: string; tone: Tone; icon: IconName; value: VNode | string }): VNode {
  return (
    <section class={`card tile ${props.tone}`} aria-label={props.name}>
      <Icon name={props.icon} />
      <h2>{props.name}</h2>
      <strong>{props.value}</strong>
      <p>{props.children}</p>
    </section>
  );
}

function since(then: number | null, now: number): string {
  if (then === null) return "The journal could not say at which change.";
  return then >= now ? "Nothing has changed since." : `${counted(now - then, "change")} since.`;
}

function Verdict({ analysis }: { analysis: LastAnalysis | null }): VNode {
  if (!analysis) {
    return (
      <Tile name="Result" tone="plain" icon="info" value="Not known">
        The explorer shows what Analyze found, and checks nothing itself.
      </Tile>
    );
  }
  const { errors, counts } = analysis;
  return (
    <Tile
      name="Result"
      tone={errors > 0 ? "bad" : "good"}
      icon={errors > 0 ? "alert" : "check"}
      value={errors > 0 ? counted(errors, "error") : "No errors"}
    >
      In {counted(counts.files, "file")} and {counted(counts.versions, "version")} ({size(counts.bytes)}).
    </Tile>
  );
}

interface RoutineProps extends Children {
  name: string;
  icon: IconName;
  last: { time: string; change: number | null } | null;
  /** The database's last change. */
  change: number;
  /** For when it has not been done. */
  how: string;
}

/** Something that should be done regularly, and when it last was. */
function Routine({ name, icon, last, change, how, children }: RoutineProps): VNode {
  return (
    <Tile name={name} icon={icon} tone={last ? "info" : "warn"} value={last ? <When time={last.time} /> : "None known"}>
      <Sentence text={last ? since(last.change, change) : how} /> {children}
    </Tile>
  );
}

function Tiles({ change, analysis, backup }: Answer<"health">): VNode {
  return (
    <div class="tiles">
      <Verdict analysis={analysis} />
      <Routine
        name="Last Analyze run"
        icon="pulse"
        last={analysis}
        change={change}
        how="`vss analyze` checks it all."
      />
      <Routine name="Last backup" icon="disk" last={backup} change={change} how="`vss backup DIR` makes one.">
        {backup && `It is in ${backup.folder}.`}
      </Routine>
    </div>
  );
}

function Finding({ severity, code, path, file, physical, message, repaired, now }: PlacedFinding): VNode {
  return (
    <li>
      <Badge tone={repaired ? "good" : TONES[severity]}>{repaired ? "repaired" : severity}</Badge>
      <div>
        <PathLink path={path ?? file ?? physical ?? "The database"} to={now && placeHref(now)} />{" "}
        <span class="soft mono">{code}</span>
        <p>{message}</p>
      </div>
    </li>
  );
}

function Pass({ number, name, analysis }: { number: number; name: string; analysis: LastAnalysis }): VNode {
  const findings = analysis.findings.filter(({ pass }) => pass === number);
  const remaining = findings.filter(({ repaired }) => !repaired).map(({ severity }) => TONES[severity]);
  const tone = remaining.find((one) => one === "bad") ?? remaining.find((one) => one === "warn") ?? "good";
  const nothing = analysis.hidden > 0 ? "Nothing that you may read" : "Nothing found";
  return (
    <section class="pass" aria-label={`Pass ${number}`}>
      <h3 class={tone}>
        <Icon name={tone === "good" ? "check" : "alert"} />
        Pass {number}: {name}
        <span class="push soft">{findings.length > 0 ? counted(findings.length, "finding") : nothing}</span>
      </h3>
      <Portions items={findings}>
        {(shown) => (
          <ul class="findings">
            {shown.map((finding, at) => (
              <Finding key={at} {...finding} />
            ))}
          </ul>
        )}
      </Portions>
    </section>
  );
}

function Passes({ analysis }: { analysis: LastAnalysis }): VNode {
  const { next, hidden } = analysis;
  return (
    <Card title="Analyze">
      {next && (
        <Notice tone="info" icon="info">
          Next: <code>{next}</code>
        </Notice>
      )}
      {hidden > 0 && (
        <Notice tone="plain" icon="lock">
          Left out: {counted(hidden, "finding")} about what you may not read.
        </Notice>
      )}
      {PASSES.map((name, at) => (
        <Pass key={name} number={at + 1} name={name} analysis={analysis} />
      ))}
    </Card>
  );
}

export function HealthView({ route }: { route: Route }): VNode {
  return (
    <Scroller label="Health">
      <Page title="Health">
        <Loaded asked={useAnswer("health")}>
          {(health) => (
            <>
              <Tiles {...health} />
              {health.analysis && <Passes analysis={health.analysis} />}
              <SpaceCard project={route.query.space} />
            </>
          )}
        </Loaded>
      </Page>
    </Scroller>
  );
}
