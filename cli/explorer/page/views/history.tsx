import type { VNode } from "preact";
import type { Answer } from "../../queries.js";
import { downloadHref, useAnswer } from "../api.js";
import { Badge, Person, When } from "../parts/bits.js";
import { Icon } from "../parts/icon.js";
import { Portions, Scroller } from "../parts/scroll.js";
import { Loaded } from "../parts/states.js";
import { href, itemHref } from "../route.js";
import { size, visible, wordsFor } from "../words.js";
import type { TabProps } from "./tab.js";

interface EventProps {
  event: Answer<"history">[number];
  path: string;
  at: string | undefined;
}

function VersionLinks({ event: { version, absent, size: bytes = 0 }, path, at }: EventProps): VNode {
  if (absent) return <Badge tone="warn">content {absent}</Badge>;
  const comparison = itemHref(path, { at, tab: "compare", from: version - 1, to: version });
  return (
    <>
      <span class="soft minor">{size(bytes)}</span>
      {version > 1 && (
        <a class="button quiet" href={comparison} title={`What version ${version} changed`}>
          <Icon name="compare" />
        </a>
      )}
      <a class="button quiet" href={downloadHref(path, at, version)} title={`Download version ${version}`} download>
        <Icon name="download" />
      </a>
    </>
  );
}

function Event(props: EventProps): VNode {
  const { event, path, at } = props;
  const { version, label, comment, change } = event;
  const { verb, tone, more } = wordsFor(event.action, event.detail);
  const isVersion = event.size !== undefined;
  return (
    <li class={isVersion ? "event" : "event aside"}>
      <div class="event-head">
        {isVersion && (
          <a class="strong" href={itemHref(path, { at, version })}>
            Version {version}
          </a>
        )}
        <Badge tone={tone}>{verb}</Badge>
        {label !== undefined && <b>{visible(label)}</b>}
        <span class="clip soft">{isVersion ? more : `at version ${version}`}</span>
        <span class="push row">{isVersion && <VersionLinks {...props} />}</span>
      </div>
      {comment && <p class="comment">{comment}</p>}
      <div class="byline">
        <Person name={event.user} />
        <When time={event.time} />
        <a href={href("changes", [String(change)])}>change {change}</a>
      </div>
    </li>
  );
}

export function FileHistoryTab({ route, item: { path } }: TabProps): VNode {
  const { at } = route.query;
  return (
    <Loaded asked={useAnswer("history", { path, at })}>
      {(events) => (
        <Scroller label="History">
          <Portions items={events}>
            {(shown) => (
              <ol class="timeline">
                {shown.map((event, index) => (
                  <Event key={index} event={event} path={path} at={at} />
                ))}
              </ol>
            )}
          </Portions>
        </Scroller>
      )}
    </Loaded>
  );
}
