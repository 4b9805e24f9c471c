// What has happened, in the whole database or in one project, and one change in full.
import type { VNode } from "preact";
import type { ChangeAction, ChangeSummary } from "../../../../vss/repository/browse/changes.js";
import { useAnswer } from "../api.js";
import { Badge, Page, PathLink, Person, placeHref, When } from "../parts/bits.js";
import { Icon } from "../parts/icon.js";
import { Portions, Scroller } from "../parts/scroll.js";
import { Empty, Loaded } from "../parts/states.js";
import { href, hrefWith, itemHref, type Route } from "../route.js";
import { counted, dateTime, visible, wordsFor } from "../words.js";
import type { TabProps } from "./tab.js";

/** A check-in leads to what it changed, and a label to what it names. */
function targetOf({ action, now, version, label }: ChangeAction): string | null {
  if (!now) return null;
  if (version) return itemHref(now.path, { at: now.at, tab: "compare", from: version - 1, to: version });
  return label && !now.at && action !== "label-remove" ? itemHref(now.path, { at: `label:${label}` }) : placeHref(now);
}

function Action({ action }: { action: ChangeAction }): VNode {
  const { verb, tone, more } = wordsFor(action.action, action.detail);
  const { path, kind, label, version } = action;
  return (
    <li>
      <Badge tone={tone}>{verb}</Badge>
      <span>
        <Icon name={kind} /> <PathLink path={path ?? "An item that is gone"} to={targetOf(action)} />{" "}
        {label !== undefined && <Badge icon="tag">{visible(label)}</Badge>}{" "}
        <span class="soft">{version ? `version ${version}` : more}</span>
      </span>
    </li>
  );
}

function Change({ change, user, time, comment, actions, total }: ChangeSummary): VNode {
  const own = href("changes", [String(change)]);
  return (
    <li class="event">
      <div class="event-head">
        <a class="strong" href={own}>
          Change {change}
        </a>
        <span class="byline">
          <Person name={user} />
          <When time={time} />
        </span>
      </div>
      {comment && <p class="comment">{comment}</p>}
      <Portions items={actions}>
        {(shown) => (
          <ul class="actions">
            {shown.map((action, at) => (
              <Action key={at} action={action} />
            ))}
          </ul>
        )}
      </Portions>
      {total > actions.length && <a href={own}>and {counted(total - actions.length, "more", "more")}</a>}
    </li>
  );
}

function Timeline({ route, path }: { route: Route; path?: string }): VNode {
  const { at, change } = route.query;
  return (
    <Loaded asked={useAnswer("changes", { path, at, change })}>
      {({ changes, hasMore }) => {
        const oldest = changes.at(-1)?.change;
        if (!oldest) return <Empty icon="clock" title="No changes to show" />;
        return (
          <>
            <ol class="timeline">
              {changes.map((one) => (
                <Change key={one.change} {...one} />
              ))}
            </ol>
            <div class="row paging">
              {change && (
                <a class="button" href={hrefWith(route, { change: undefined })}>
                  Newest changes
                </a>
              )}
              {hasMore && (
                <a class="button" href={hrefWith(route, { change: oldest - 1 })}>
                  Older changes
                </a>
              )}
            </div>
          </>
        );
      }}
    </Loaded>
  );
}

export function ProjectHistoryTab({ route, item }: TabProps): VNode {
  return (
    <Scroller label="History">
      <Timeline route={route} path={item.path} />
    </Scroller>
  );
}

function OneChange({ change }: { change: string }): VNode {
  const asked = useAnswer("change", { change });
  const lead = asked.value && (
    <>
      {dateTime(asked.value.time)} · {counted(asked.value.total, "action")} ·{" "}
      <a href={itemHref("$/", { at: `change:${change}` })}>Browse the files as of this change</a>
    </>
  );
  return (
    <Page title={`Change ${change}`} lead={lead}>
      <Loaded asked={asked}>
        {(found) =>
          found ? (
            <ol class="timeline">
              <Change {...found} />
            </ol>
          ) : (
            <Empty icon="clock" title="Nothing to show for this change">
              It has not been made yet, or it changed no file or project that you may read.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

export function ChangesView({ route }: { route: Route }): VNode {
  const [change] = route.names;
  return (
    <Scroller label="Changes">
      {change ? (
        <OneChange change={change} />
      ) : (
        <Page title="Recent changes">
          <Timeline route={route} />
        </Page>
      )}
    </Scroller>
  );
}
