import type { VNode } from "preact";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { Badge, Clipped, ItemName, Page } from "../parts/bits.js";
import { type Column, Grid } from "../parts/grid.js";
import { Empty, Loaded } from "../parts/states.js";
import { href, itemHref, nameOf, parentOf, type Route } from "../route.js";
import { counted, describeAt, visible } from "../words.js";

type Found = Answer<"search">["items"][number];

const COLUMNS: ReadonlyArray<Column<Found>> = [
  {
    title: "Name",
    look: "fair",
    cell: ({ kind, path, at }) => (
      <>
        <ItemName kind={kind} name={nameOf(path)} />
        {at && <Badge tone="bad">deleted</Badge>}
      </>
    ),
    sortKey: ({ path }) => nameOf(path),
  },
  {
    title: "Project",
    look: "fair soft",
    cell: ({ path }) => <Clipped text={visible(parentOf(path))} />,
    sortKey: ({ path }) => path,
  },
];

const HOW = (
  <>
    Give part of a name, or a pattern such as <code>*.ini</code> or <code>setup?.exe</code>.
  </>
);

export function SearchView({ route }: { route: Route }): VNode {
  const { name, path, at } = route.query;
  const asked = useAnswer("search", name ? { name, path, at } : null);
  const { items = [], total = 0 } = asked.value ?? {};
  const lead = asked.value && (
    <>
      {counted(total, "item")}
      {total > items.length && `, of which the first ${counted(items.length, "is", "are")} listed`}
      {path && ` in ${visible(path)}`}
      {at && ` at ${describeAt(at)}`}
      {path && " · "}
      {path && <a href={href("search", [], { name })}>Search everything as it is now</a>}
    </>
  );
  if (!name) {
    return (
      <Empty icon="search" title="Search by name">
        {HOW}
      </Empty>
    );
  }
  return (
    <Page title={`Names matching “${name}”`} lead={lead}>
      <Loaded asked={asked}>
        {() =>
          total > 0 ? (
            <Grid
              label="Found"
              rows={items}
              columns={COLUMNS}
              hrefOf={(one) => itemHref(one.path, { at: one.at ?? at })}
            />
          ) : (
            <Empty icon="search" title="No name matches">
              {HOW}
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
