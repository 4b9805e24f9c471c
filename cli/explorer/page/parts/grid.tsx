// biome-ignore-all lint/a11y/useSemanticElements: a table cannot leave out the rows that are out of sight
// biome-ignore-all lint/a11y/useFocusableInteractive: the grid keeps the focus, and names its active row
import type { ComponentChildren, VNode } from "preact";
import { useId, useMemo, useState } from "preact/hooks";
import { go } from "../route.js";
import { useRows } from "./scroll.js";

export interface Column<Row> {
  title: string;
  /** Classes that give its width. One that is `minor` is left out of a narrow window. */
  look: string;
  cell(row: Row): ComponentChildren;
  sortKey(row: Row): string | number;
}

interface GridProps<Row> {
  label: string;
  rows: readonly Row[];
  /** The first one holds the row's link. */
  columns: ReadonlyArray<Column<Row>>;
  hrefOf(row: Row): string;
  classOf?(row: Row): string;
}

interface Order {
  title: string;
  sign: number;
}

const NATURAL = new Intl.Collator(undefined, { numeric: true });

function sorted<Row>(rows: readonly Row[], column: Column<Row> | undefined, sign = 1): readonly Row[] {
  if (!column) return rows;
  return rows
    .map((row) => ({ row, key: column.sortKey(row) }))
    .sort(({ key: a }, { key: b }) => sign * (typeof a === "number" ? a - Number(b) : NATURAL.compare(a, String(b))))
    .map(({ row }) => row);
}

function Head<Row>(props: Pick<GridProps<Row>, "columns"> & { order?: Order; onOrder(order: Order): void }): VNode {
  const { columns, order, onOrder } = props;
  return (
    <div class="grid-row grid-head" role="row" aria-rowindex={1}>
      {columns.map(({ title, look }) => {
        const sign = order?.title === title ? order.sign : 0;
        const direction = sign > 0 ? "ascending" : "descending";
        return (
          <div key={title} class={look} role="columnheader" aria-sort={sign ? direction : undefined}>
            <button type="button" onClick={() => onOrder({ title, sign: sign > 0 ? -1 : 1 })}>
              {title}
            </button>
          </div>
        );
      })}
    </div>
  );
}

/** A sortable list of links that draws only the rows in sight. */
export function Grid<Row>({ label, rows: given, columns, hrefOf, classOf }: GridProps<Row>): VNode {
  const id = useId();
  const [order, setOrder] = useState<Order>();
  const [chosen, setChosen] = useState(0);
  const by = columns.find(({ title }) => title === order?.title);
  const rows = useMemo(() => sorted(given, by, order?.sign), [given, by, order]);
  const active = Math.min(chosen, rows.length - 1);
  const { element, first, end, space, after } = useRows(rows.length, active, { headRows: 1, takesFocus: true });

  function onKeyDown(event: KeyboardEvent): void {
    if (event.target !== event.currentTarget) return;
    const [next, row] = [after(event.key), rows[active]];
    if (next !== undefined) setChosen(next);
    else if (event.key === "Enter" && row) go(hrefOf(row));
    else return;
    event.preventDefault();
  }

  /** The whole row opens its item. The link itself is left to the browser, which can open it in a new tab. */
  function onClick({ target }: MouseEvent): void {
    if (!(target instanceof Element) || target.closest("a") || getSelection()?.isCollapsed === false) return;
    target.closest("[role=row]")?.querySelector("a")?.click();
  }

  return (
    <div
      class="grid"
      role="grid"
      ref={element}
      tabIndex={0}
      aria-label={label}
      aria-rowcount={rows.length + 1}
      aria-activedescendant={`${id}-${active}`}
      onKeyDown={onKeyDown}
      onClick={onClick}
      data-main
    >
      <Head columns={columns} order={order} onOrder={setOrder} />
      <div role="rowgroup" style={space}>
        {rows.slice(first, end).map((row, offset) => (
          <div
            key={first + offset}
            id={`${id}-${first + offset}`}
            class={`grid-row ${classOf?.(row) ?? ""}`}
            role="row"
            aria-rowindex={first + offset + 2}
            aria-selected={first + offset === active}
          >
            {columns.map(({ title, look, cell }, at) => (
              <div key={title} class={look} role="gridcell">
                {at === 0 ? (
                  <a href={hrefOf(row)} tabIndex={-1}>
                    {cell(row)}
                  </a>
                ) : (
                  cell(row)
                )}
              </div>
            ))}
          </div>
        ))}
      </div>
    </div>
  );
}
