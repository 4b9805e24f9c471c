import type { VNode } from "preact";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { Clipped, ItemName, Page, Person, When } from "../parts/bits.js";
import { type Column, Grid } from "../parts/grid.js";
import { Empty, Loaded } from "../parts/states.js";
import { itemHref } from "../route.js";
import { counted } from "../words.js";

type Held = Answer<"checkouts">[number];

const where = ({ machine, folder }: Held): string => `${machine} · ${folder}`;

const COLUMNS: ReadonlyArray<Column<Held>> = [
  { title: "File", look: "fair", cell: ({ path }) => <ItemName kind="file" name={path} />, sortKey: (h) => h.path },
  { title: "Who", look: "user", cell: ({ user }) => <Person name={user} />, sortKey: ({ user }) => user },
  { title: "Where", look: "wide minor", cell: (held) => <Clipped text={where(held)} />, sortKey: where },
  { title: "Comment", look: "slim minor", cell: (held) => <Clipped text={held.comment} />, sortKey: (h) => h.comment },
  { title: "Since", look: "user", cell: ({ time }) => <When time={time} />, sortKey: ({ time }) => time },
];

export function CheckoutsView(): VNode {
  const asked = useAnswer("checkouts");
  const held = asked.value ?? [];
  const people = counted(new Set(held.map(({ user }) => user)).size, "person", "people");
  return (
    <Page title="Check-outs" lead={held.length > 0 && `${counted(held.length, "check-out")} by ${people}`}>
      <Loaded asked={asked}>
        {(rows) =>
          rows.length > 0 ? (
            <Grid label="Check-outs" rows={rows} columns={COLUMNS} hrefOf={({ path }) => itemHref(path)} />
          ) : (
            <Empty icon="lock" title="Nothing is checked out">
              A file appears here from <code>vss checkout</code> until it is checked in.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
