// The two-pane window: projects on the left, and on the right a project or a file with its tabs.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { When } from "../parts/bits.js";
import { Icon } from "../parts/icon.js";
import { Picker } from "../parts/picker.js";
import { Empty, Loaded, Notice } from "../parts/states.js";
import { Tree } from "../parts/tree.js";
import { go, hrefWith, isInside, itemHref, nameOf, parentOf, pathOf, type Route, trailOf } from "../route.js";
import { describeAt, visible } from "../words.js";
import { BranchesTab } from "./branches.js";
import { ProjectHistoryTab } from "./changes.js";
import { CompareFileTab, CompareProjectTab } from "./compare.js";
import { ContentsTab, LabelsTab } from "./contents.js";
import { FileHistoryTab } from "./history.js";
import type { TabProps } from "./tab.js";
import { BlameTab, TextTab } from "./text.js";

type Tab = [id: string, name: string, View: (props: TabProps) => VNode];

const TABS: Record<"project" | "file", [Tab, ...Tab[]]> = {
  project: [
    ["", "Contents", ContentsTab],
    ["history", "History", ProjectHistoryTab],
    ["labels", "Labels", LabelsTab],
    ["compare", "Compare", CompareProjectTab],
  ],
  file: [
    ["", "Content", TextTab],
    ["history", "History", FileHistoryTab],
    ["blame", "Blame", BlameTab],
    ["compare", "Compare", CompareFileTab],
    ["branches", "Shares and branches", BranchesTab],
  ],
};

function Trail({ path, hrefFor }: { path: string; hrefFor(path: string): string | undefined }): VNode {
  return (
    <nav class="trail" aria-label="Path">
      {trailOf(path)
        .slice(0, -1)
        .map((above) => {
          const [to, name] = [hrefFor(above), above === "$/" ? "$" : visible(nameOf(above))];
          return <span key={above}>{to ? <a href={to}>{name}</a> : name}</span>;
        })}
      <h1>{visible(nameOf(path))}</h1>
    </nav>
  );
}

function ItemTabs(props: TabProps): VNode {
  const { route, item } = props;
  const { at, version, deleted, tab = "" } = route.query;
  const tabs = TABS[item.kind];
  const [current, , View] = tabs.find(([id]) => id === tab) ?? tabs[0];
  return (
    <>
      <nav class="tabs" aria-label="Tabs">
        {tabs.map(([id, name]) => (
          <a
            key={id}
            href={itemHref(item.path, { at, version, deleted, tab: id })}
            aria-current={id === current ? "page" : undefined}
          >
            {name}
          </a>
        ))}
      </nav>
      {(at || version) && (
        <Notice tone="info" icon="clock">
          This is {version ? `version ${version}` : `how it stood at ${visible(describeAt(at ?? ""))}`}.{" "}
          {item.today ? <a href={itemHref(item.today, { tab })}>Show it as it is now</a> : "It has since been deleted."}
        </Notice>
      )}
      {item.checkouts?.map(({ user, machine, folder, time, comment }) => (
        <Notice key={user + machine + folder} tone="warn" icon="lock">
          Checked out by <b>{user}</b> <When time={time} />, on {machine} in <code>{folder}</code>
          {comment && `: ${comment}`}
        </Notice>
      ))}
      <View {...props} />
    </>
  );
}

function Panes({ route, tops }: { route: Route; tops: Answer<"projects"> }): VNode {
  const { at, version, deleted } = route.query;
  const asked = useAnswer("item", { path: pathOf(route.names), at, version, deleted });
  const item = asked.value;
  const path = item?.path ?? pathOf(route.names);
  const labels = useAnswer("labels", item?.today ? { path: item.today } : null);
  const [isTreeOut, setTreeOut] = useState(false);
  useEffect(() => setTreeOut(false), [route]);

  // The tree keeps to the last item that loaded, so that it stands still while the next one does.
  const known = item ?? asked.last;
  const project = known?.kind === "file" ? parentOf(known.path) : (known?.path ?? "$/");
  const atFor = (other: string): string | undefined => (known && isInside(known.scope, other) ? known.at : undefined);
  const hrefFor = (other: string): string => itemHref(other, { at: atFor(other), deleted });
  const isReadable = (other: string): boolean => tops.some((top) => isInside(top.path, other));
  const above = (labels.last ?? []).filter((label) => isInside(label.path, item?.today ?? path));
  const labelNames = [...new Set(above.map(({ name }) => name))];
  return (
    <div class={isTreeOut ? "panes tree-out" : "panes"}>
      <aside>
        <Tree tops={tops} current={project} atFor={atFor} hrefFor={hrefFor} />
      </aside>
      <div class="pane" data-past-project={atFor(project) && project}>
        <div class="toolbar">
          <button
            type="button"
            class="quiet narrow"
            title="Projects"
            aria-expanded={isTreeOut}
            onClick={() => setTreeOut(!isTreeOut)}
          >
            <Icon name="tree" />
          </button>
          <Trail path={path} hrefFor={(other) => (isReadable(other) ? hrefFor(other) : undefined)} />
          <Picker
            label="As of"
            value={at}
            unset="now"
            labels={labelNames}
            onPick={(picked) => go(hrefWith(route, { at: picked, version: undefined }))}
          />
        </div>
        <Loaded
          asked={asked}
          otherwise={
            <a class="button" href={itemHref(at || version ? path : parentOf(path))}>
              {at || version ? "Show it as it is now" : "Go up"}
            </a>
          }
        >
          {(value) => <ItemTabs route={route} item={value} labels={labels} labelNames={labelNames} />}
        </Loaded>
      </div>
    </div>
  );
}

export function FilesView({ route, about }: { route: Route; about: Answer<"about"> }): VNode | null {
  const first = about.tops[0]?.path;
  const start = route.names.length === 0 && first !== "$/" ? first : undefined;
  useEffect(() => {
    if (start) go(itemHref(start, route.query), { replace: true });
  }, [start, route]);
  if (first) return start ? null : <Panes route={route} tops={about.tops} />;
  return (
    <Empty icon="lock" title={`${about.user} may not read any project`}>
      An admin can grant the right with <code>vss admin rights</code>.
    </Empty>
  );
}
