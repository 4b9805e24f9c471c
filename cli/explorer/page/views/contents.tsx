// A project's list, and its labels.
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Answer } from "../../queries.js";
import { Badge, Clipped, ItemName, Person, When } from "../parts/bits.js";
import { type Column, Grid } from "../parts/grid.js";
import { Icon } from "../parts/icon.js";
import { Empty, Loaded } from "../parts/states.js";
import { go, hrefWith, itemHref, nameOf } from "../route.js";
import { counted, dateTime, size, visible } from "../words.js";
import type { TabProps } from "./tab.js";

type Entry = Answer<"item">["entries"][number];
type Label = Answer<"labels">[number];

function Marks({ shared, pinned, deleted, damage, version }: Entry): VNode {
  return (
    <>
      {shared && (
        <Badge tone="link" icon="share">
          shared
        </Badge>
      )}
      {pinned && <Badge icon="pin">pinned at {version}</Badge>}
      {deleted && (
        <Badge tone="bad" icon="trash">
          deleted
        </Badge>
      )}
      {damage && (
        <Badge tone="bad" icon="alert" title={damage}>
          damaged
        </Badge>
      )}
    </>
  );
}

function Holders({ checkouts = [] }: Entry): VNode | null {
  const [first] = checkouts;
  if (!first) return null;
  const all = checkouts.map((one) => `${one.user} on ${one.machine} in ${one.folder} since ${dateTime(one.time)}`);
  return (
    <>
      <Badge tone="warn" icon="lock" title={all.join("\n")}>
        {checkouts.map(({ user }) => user).join(", ")}
      </Badge>
      <span class="clip soft minor" title={all.join("\n")}>
        <When time={first.time} /> · {first.machine} · {first.folder}
      </span>
    </>
  );
}

const ENTRY_COLUMNS: ReadonlyArray<Column<Entry>> = [
  {
    title: "Name",
    look: "wide",
    cell: (entry) => (
      <>
        <ItemName kind={entry.kind} name={nameOf(entry.path)} />
        <Marks {...entry} />
      </>
    ),
    sortKey: ({ path }) => path,
  },
  { title: "Checked out", look: "holder", cell: Holders, sortKey: (entry) => entry.checkouts?.[0]?.user ?? "" },
  {
    title: "Version",
    look: "number small minor",
    cell: ({ kind, version }) => kind === "file" && (version || ""),
    sortKey: ({ kind, version }) => (kind === "file" ? version : 0),
  },
  {
    title: "Size",
    look: "number",
    cell: (entry) => entry.size !== null && size(entry.size),
    sortKey: (entry) => entry.size ?? -1,
  },
  {
    title: "Modified",
    look: "date minor",
    cell: ({ modified }) => modified && dateTime(modified),
    sortKey: ({ modified }) => (modified ? Date.parse(modified) : 0),
  },
];

function summary(entries: readonly Entry[]): string {
  const live = entries.filter(({ deleted }) => !deleted);
  const files = live.filter(({ kind }) => kind === "file");
  const held = files.filter(({ checkouts }) => checkouts).length;
  return [
    counted(live.length - files.length, "project"),
    counted(files.length, "file"),
    size(files.reduce((sum, file) => sum + (file.size ?? 0), 0)),
    ...(held > 0 ? [`${held} checked out`] : []),
    ...(live.length < entries.length ? [`${entries.length - live.length} deleted`] : []),
  ].join(" · ");
}

export function ContentsTab({ route, item }: TabProps): VNode {
  const { at, deleted } = route.query;
  const [filter, setFilter] = useState("");
  const entries = useMemo(() => {
    const wanted = filter.toLowerCase().normalize();
    return item.entries.filter(({ path }) => !wanted || nameOf(path).toLowerCase().normalize().includes(wanted));
  }, [item, filter]);

  return (
    <>
      {entries.length > 0 ? (
        <Grid
          label="Contents"
          rows={entries}
          columns={ENTRY_COLUMNS}
          hrefOf={(entry) => itemHref(entry.path, { at: entry.at ?? item.at, deleted })}
          classOf={(entry) => (entry.deleted ? "deleted" : "")}
        />
      ) : filter ? (
        <Empty icon="search" title="No name here contains that" />
      ) : (
        <Empty icon="project" title={at ? "This project was empty then" : "This project is empty"}>
          <code>vss add FOLDER -R --to PROJECT</code> puts files in it.
        </Empty>
      )}
      <footer>
        <output class="clip">{summary(entries)}</output>
        <input
          type="search"
          aria-label="Filter this list"
          placeholder="Filter this list"
          value={filter}
          onInput={({ currentTarget }) => setFilter(currentTarget.value)}
        />
        <label>
          <input
            type="checkbox"
            defaultChecked={deleted !== undefined}
            onChange={() => go(hrefWith(route, { deleted: deleted ? undefined : "1" }))}
          />
          Show deleted
        </label>
      </footer>
    </>
  );
}

const LABEL_COLUMNS: ReadonlyArray<Column<Label>> = [
  {
    title: "Label",
    look: "fair",
    cell: ({ name, released }) => (
      <>
        <Icon name="tag" />
        <span class="clip">{visible(name)}</span>
        {released && <Badge tone="good">released</Badge>}
      </>
    ),
    sortKey: ({ name }) => name,
  },
  { title: "On", look: "fair", cell: ({ path }) => <Clipped text={visible(path)} />, sortKey: (l) => l.path },
  {
    title: "Comment",
    look: "fair minor",
    cell: ({ comment }) => <Clipped text={comment} />,
    sortKey: ({ comment }) => comment,
  },
  { title: "By", look: "user minor", cell: ({ user }) => <Person name={user} />, sortKey: ({ user }) => user },
  { title: "Change", look: "number small", cell: ({ change }) => change, sortKey: ({ change }) => change },
  { title: "Made", look: "date minor", cell: ({ time }) => dateTime(time), sortKey: ({ time }) => time },
];

export function LabelsTab({ item, labels, labelNames }: TabProps): VNode {
  const none = (
    <Empty icon="tag" title="No labels">
      <code>vss label PROJECT NAME</code> gives the project's present state a name.
    </Empty>
  );
  if (!item.today) return <Empty icon="trash" title="A deleted project's labels are not listed" />;
  const hrefOf = ({ name, path }: Label): string =>
    itemHref(labelNames.includes(name) ? item.path : path, { at: `label:${name}` });
  return (
    <Loaded asked={labels}>
      {(rows) => (rows.length > 0 ? <Grid label="Labels" rows={rows} columns={LABEL_COLUMNS} hrefOf={hrefOf} /> : none)}
    </Loaded>
  );
}
