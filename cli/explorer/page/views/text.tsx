// A file's content, plain or with the version that brought in each line.
import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { BlamedRun, NotShown } from "../../../../vss/repository/browse/text.js";
import { downloadHref, useAnswer } from "../api.js";
import { Badge, Person, When } from "../parts/bits.js";
import { Icon } from "../parts/icon.js";
import { Portions, Scroller } from "../parts/scroll.js";
import { Empty, Loaded } from "../parts/states.js";
import { itemHref } from "../route.js";
import { counted, size } from "../words.js";
import type { TabProps } from "./tab.js";

export function NoLines({ why, children }: { why: NotShown; children: ComponentChildren }): VNode {
  const isHuge = why.notShown === "huge";
  return (
    <Empty icon="file" title={isHuge ? "This file is too large to show" : "This is a binary file"}>
      It is {size(why.size)}
      {isHuge && `, and the explorer shows text up to ${size(why.limit)}`}. {children}
    </Empty>
  );
}

function FileBar({ route, item, more }: TabProps & { more?: string }): VNode {
  return (
    <div class="strip">
      <span class="clip soft">
        <b>Version {item.version}</b> · {size(item.size ?? 0)}
        {more}
      </span>
      {item.pinned && <Badge icon="pin">pinned</Badge>}
      {item.mode && <Badge>{item.mode === "link" ? "symbolic link" : "executable"}</Badge>}
      <span class="push minor soft mono" title={`SHA-256 ${item.sha256}\nPhysical name ${item.physical}`}>
        {item.sha256?.slice(0, 12)}
      </span>
      <a class="button" href={downloadHref(item.path, route.query.at, item.version)} download>
        <Icon name="download" />
        Download
      </a>
    </div>
  );
}

const EMPTY_FILE = <Empty icon="file" title="This file is empty" />;

export function TextTab(props: TabProps): VNode {
  const { route, item } = props;
  const asked = useAnswer("text", { path: item.path, at: route.query.at, version: item.version });
  const text = asked.value && "lines" in asked.value ? asked.value : undefined;
  return (
    <>
      <FileBar {...props} more={text && ` · ${counted(text.lines.length, "line")} · ${text.encoding.toUpperCase()}`} />
      <Loaded asked={asked}>
        {(value) => {
          if ("notShown" in value) return <NoLines why={value}>Download it to open it in another program.</NoLines>;
          if (value.lines.length === 0) return EMPTY_FILE;
          return (
            <Scroller label="Content">
              <Portions items={value.lines}>
                {(lines) => (
                  <div class="code">
                    {lines.map((line, at) => (
                      <div key={at} class="line" data-number={at + 1}>
                        {line}
                      </div>
                    ))}
                  </div>
                )}
              </Portions>
            </Scroller>
          );
        }}
      </Loaded>
    </>
  );
}

function Blame({ route, item, runs }: TabProps & { runs: BlamedRun[] }): VNode {
  const { at } = route.query;
  const rows = useMemo(() => runs.flatMap((run) => run.lines.map((text, offset) => ({ run, text, offset }))), [runs]);
  const changeHref = (version: number): string =>
    itemHref(item.path, version > 1 ? { at, tab: "compare", from: version - 1, to: version } : { at, version });
  return (
    <Scroller label="Blame">
      <Portions items={rows}>
        {(shown) => (
          <div class="code">
            {shown.map(({ run, text, offset }, index) => (
              <div
                key={index}
                class={offset === 0 ? "blamed first" : "blamed"}
                style={{ "--newness": run.version / item.version }}
              >
                <div class="origin">
                  {offset === 0 && (
                    <>
                      <a href={changeHref(run.version)} title={`What version ${run.version} changed`}>
                        v{run.version}
                      </a>
                      <Person name={run.user} />
                      <span class="push soft minor">
                        <When time={run.time} />
                      </span>
                    </>
                  )}
                </div>
                <div class="line" data-number={index + 1}>
                  {text}
                </div>
              </div>
            ))}
          </div>
        )}
      </Portions>
    </Scroller>
  );
}

export function BlameTab(props: TabProps): VNode {
  const { route, item } = props;
  const asked = useAnswer("blame", { path: item.path, at: route.query.at, version: item.version });
  return (
    <>
      <FileBar {...props} />
      <Loaded asked={asked}>
        {(value) => {
          if ("notShown" in value) return <NoLines why={value}>Its history shows who changed it.</NoLines>;
          return value.runs.length > 0 ? <Blame {...props} runs={value.runs} /> : EMPTY_FILE;
        }}
      </Loaded>
    </>
  );
}
