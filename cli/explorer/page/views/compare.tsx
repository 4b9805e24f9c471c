// Two states of a file, or of a project.
import type { VNode } from "preact";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { Badge, type Children, ItemName } from "../parts/bits.js";
import { type Column, Grid } from "../parts/grid.js";
import { Icon } from "../parts/icon.js";
import { Picker } from "../parts/picker.js";
import { Empty, Loaded } from "../parts/states.js";
import { go, hrefWith, itemHref } from "../route.js";
import { counted } from "../words.js";
import { SideBySide } from "./side-by-side.js";
import type { TabProps } from "./tab.js";
import { NoLines } from "./text.js";

/** A side that the address leaves out takes its default, so the present needs a word. */
const NOW = "now";

interface Sides {
  from: string | undefined;
  to: string | undefined;
}

function SidePickers(props: TabProps & Sides & Children & { versions?: number[] }): VNode {
  const { route, labelNames, from, to, versions, children } = props;
  const pick = (sides: Sides): void => go(hrefWith(route, { from: sides.from ?? NOW, to: sides.to ?? NOW }));
  const shared = { unset: "now", versions, labels: labelNames };
  return (
    <div class="strip">
      <Picker {...shared} label="From" value={from} onPick={(picked) => pick({ from: picked, to })} />
      <button type="button" class="quiet" title="Swap the sides" onClick={() => pick({ from: to, to: from })}>
        <Icon name="compare" />
      </button>
      <Picker {...shared} label="To" value={to} onPick={(picked) => pick({ from, to: picked })} />
      <output class="push row soft">{children}</output>
    </div>
  );
}

function sidesOf({ route: { query } }: TabProps, defaults: Sides): Sides {
  const side = (given: string | undefined): string | undefined => (given === NOW ? undefined : given);
  return { from: side(query.from ?? defaults.from), to: side(query.to ?? defaults.to) };
}

function Tally({ from, to, text }: Answer<"compare-file">): VNode {
  const edits = "edits" in text ? text.edits : [];
  const added = edits.reduce((sum, { newStart, newEnd }) => sum + newEnd - newStart, 0);
  const removed = edits.reduce((sum, { start, end }) => sum + end - start, 0);
  return (
    <>
      <span>
        Version {from.version} to {to.version}
      </span>
      {added > 0 && <Badge tone="good">+{added}</Badge>}
      {removed > 0 && <Badge tone="bad">−{removed}</Badge>}
    </>
  );
}

function Differences({ from, to, identical, text }: Answer<"compare-file">): VNode {
  if (identical) {
    return (
      <Empty icon="check" title="No differences">
        {from.version === to.version ? `Both sides are version ${to.version}.` : "The two are the same, byte for byte."}
      </Empty>
    );
  }
  if ("notShown" in text)
    return <NoLines why={text}>The two versions differ. The history has both to download.</NoLines>;
  if (text.edits.length > 0) return <SideBySide texts={text} />;
  return (
    <Empty icon="info" title="The text is the same">
      The two versions differ only in their line ends or their encoding.
    </Empty>
  );
}

const LISTED_VERSIONS = 2000;

export function CompareFileTab(props: TabProps): VNode {
  const { path, version } = props.item;
  const { at } = props.route.query;
  const sides = sidesOf(props, { from: String(Math.max(1, version - 1)), to: String(version) });
  const asked = useAnswer("compare-file", { path, at, ...sides });
  const history = useAnswer("history", { path, at }).value ?? [];
  const versions = history.filter((event) => event.size !== undefined && !event.absent).map((event) => event.version);
  return (
    <>
      <SidePickers {...props} {...sides} versions={versions.slice(0, LISTED_VERSIONS)}>
        {asked.value && <Tally {...asked.value} />}
      </SidePickers>
      <Loaded asked={asked}>{(value) => <Differences {...value} />}</Loaded>
    </>
  );
}

type ChangedFile = Answer<"compare-project">[number];

const TONES = { added: "good", deleted: "bad", changed: "info" } as const;

const COLUMNS: ReadonlyArray<Column<ChangedFile>> = [
  { title: "File", look: "wide", cell: ({ path }) => <ItemName kind="file" name={path} />, sortKey: (f) => f.path },
  {
    title: "Status",
    look: "user",
    cell: ({ status }) => <Badge tone={TONES[status]}>{status}</Badge>,
    sortKey: ({ status }) => status,
  },
  { title: "From", look: "number small minor", cell: ({ from }) => from, sortKey: ({ from }) => from ?? 0 },
  { title: "To", look: "number small minor", cell: ({ to }) => to, sortKey: ({ to }) => to ?? 0 },
];

export function CompareProjectTab(props: TabProps): VNode {
  const { at } = props.route.query;
  const label = props.labelNames.map((name) => `label:${name}`).find((other) => other !== at);
  const { from, to } = sidesOf(props, { from: label, to: at });
  const asked = useAnswer("compare-project", from === to ? null : { path: props.item.path, from, to });
  const hrefOf = ({ path, status }: ChangedFile): string =>
    status === "changed"
      ? itemHref(path, { tab: "compare", at: to, from: from ?? NOW, to: to ?? NOW })
      : itemHref(path, { at: status === "added" ? to : from });
  return (
    <>
      <SidePickers {...props} from={from} to={to}>
        {asked.value && counted(asked.value.length, "file differs", "files differ")}
      </SidePickers>
      {from === to ? (
        <Empty icon="compare" title="Choose two states to compare">
          Each can be a label, a change or a date.
        </Empty>
      ) : (
        <Loaded asked={asked}>
          {(files) =>
            files.length > 0 ? (
              <Grid label="Files that differ" rows={files} columns={COLUMNS} hrefOf={hrefOf} />
            ) : (
              <Empty icon="check" title="No differences" />
            )
          }
        </Loaded>
      )}
    </>
  );
}
