import type { VNode } from "preact";
import type { SpaceReport, Usage } from "../../../../vss/repository/browse/space.js";
import { useAnswer } from "../api.js";
import { Bar, Card, type Children, ItemName, Legend, placeHref, type Slice } from "../parts/bits.js";
import { Loaded } from "../parts/states.js";
import { href, nameOf, parentOf } from "../route.js";
import { counted, size, type Tone, visible } from "../words.js";

const slice = (name: string, tone: Tone, amount: number): Slice => ({ name, tone, amount, text: size(amount) });
const sumOf = (slices: readonly Slice[]): number => slices.reduce((sum, { amount }) => sum + amount, 0);
const spaceHref = (project: string): string => href("health", [], { space: project === "$/" ? undefined : project });

function slicesOf({ newest, history, deleted }: Usage): Slice[] {
  return [
    slice("Newest versions", "info", newest),
    slice("History", "link", history),
    slice("Deleted", "bad", deleted),
  ];
}

function Part({ usage, whole, children }: Children & { usage: Usage; whole: number }): VNode {
  const slices = slicesOf(usage);
  return (
    <li>
      {children}
      <Bar slices={slices} whole={whole} />
      <span class="amount">{size(sumOf(slices))}</span>
    </li>
  );
}

function Chart({ total, parts, rest, overhead }: SpaceReport): VNode {
  const all = slicesOf(total);
  if (overhead) {
    all.push(slice("Journal and indexes", "plain", overhead.journal + overhead.indexes));
    all.push(slice("Analyze's files", "warn", overhead.repairs));
  }
  const largest = Math.max(...[...parts, rest].map((usage) => sumOf(slicesOf(usage))));
  return (
    <div class="card-body">
      <strong class="figure">{size(sumOf(all))}</strong>
      <Bar slices={all} whole={sumOf(all)} />
      <Legend slices={all} />
      <ul class="chart">
        {parts.map((part) => (
          <Part key={part.path} usage={part} whole={largest}>
            <a href={part.kind === "project" && !part.at ? spaceHref(part.path) : placeHref(part)}>
              <ItemName kind={part.kind} name={nameOf(part.path)} />
            </a>
          </Part>
        ))}
        {rest.items > 0 && (
          <Part usage={rest} whole={largest}>
            <span class="soft">{counted(rest.items, "smaller item")}</span>
          </Part>
        )}
      </ul>
    </div>
  );
}

/** A project in the chart leads to a chart of its own. */
export function SpaceCard({ project }: { project: string | undefined }): VNode {
  const asked = useAnswer("space", { path: project });
  const aside = project && (
    <span class="row soft">
      <span class="clip">in {visible(project)}</span>
      <a href={spaceHref(parentOf(project))}>Up</a>
    </span>
  );
  // The chart stays until the next is in, so that the page does not jump.
  return (
    <Card title="Where the space goes" aside={aside}>
      <Loaded asked={{ ...asked, value: asked.value ?? asked.last }}>{(report) => <Chart {...report} />}</Loaded>
    </Card>
  );
}
