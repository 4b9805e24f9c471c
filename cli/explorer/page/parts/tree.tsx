// biome-ignore-all lint/a11y/useFocusableInteractive: the tree keeps the focus, and names its active row
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Answer } from "../../queries.js";
import { ask } from "../api.js";
import { go, nameOf, queryString, trailOf } from "../route.js";
import { ItemName } from "./bits.js";
import { Icon } from "./icon.js";
import { useRows } from "./scroll.js";

type Nodes = Answer<"projects">;
type Row = Nodes[number] & { depth: number; isOpen: boolean };

interface TreeProps {
  tops: Nodes;
  /** The project that is shown, or that holds the file that is. */
  current: string;
  /** The moment at which to list a project. Undefined is now. */
  atFor(path: string): string | undefined;
  hrefFor(path: string): string;
}

/** The rows that show, loading the projects of each open one as it comes into the tree. */
function useTreeRows({ tops, atFor }: TreeProps, open: ReadonlySet<string>): Row[] {
  const [known, setKnown] = useState<ReadonlyMap<string, Nodes>>(new Map());
  const asked = useRef(new Set<string>()).current;
  const wanted = new Map<string, string>();
  const rowsOf = (nodes: Nodes, depth: number): Row[] =>
    nodes.flatMap((node) => {
      if (!open.has(node.path)) return [{ ...node, depth, isOpen: false }];
      const address = `projects${queryString({ path: node.path, at: atFor(node.path) })}`;
      const inside = known.get(node.path);
      wanted.set(address, node.path);
      const hasProjects = inside ? inside.length > 0 : node.hasProjects;
      return [{ ...node, hasProjects, depth, isOpen: true }, ...rowsOf(inside ?? [], depth + 1)];
    });
  const rows = rowsOf(tops, 0);
  useEffect(() => {
    // A project that was closed is asked about afresh when it opens again.
    for (const address of asked) if (!wanted.has(address)) asked.delete(address);
    for (const [address, path] of wanted) {
      if (asked.has(address)) continue;
      asked.add(address);
      void ask<Nodes>(address).then((reply) => {
        if (asked.has(address)) setKnown((before) => new Map(before).set(path, "value" in reply ? reply.value : []));
      });
    }
  });
  return rows;
}

export function Tree(props: TreeProps): VNode {
  const { tops, current, hrefFor } = props;
  const [open, setOpen] = useState<ReadonlySet<string>>(new Set(trailOf(current)));
  const [chosen, setChosen] = useState(current);
  useEffect(() => {
    setOpen((before) => new Set([...before, ...trailOf(current)]));
    setChosen(current);
  }, [current]);
  const rows = useTreeRows(props, open);
  const active = rows.findIndex(({ path }) => path === chosen);
  const { element, first, end, space, after } = useRows(rows.length, active);

  function toggle({ path, isOpen }: Row): void {
    setOpen(new Set(isOpen ? [...open].filter((other) => other !== path) : [...open, path]));
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key } = event;
    const row = rows[active];
    const moveTo = (index: number): void => setChosen(rows[index]?.path ?? chosen);
    const next = after(key);
    if (next !== undefined) moveTo(next);
    else if (!row) return;
    else if (key === "Enter") go(hrefFor(row.path));
    else if (row.hasProjects && key === (row.isOpen ? "ArrowLeft" : "ArrowRight")) toggle(row);
    else if (key === "ArrowRight") moveTo(row.hasProjects ? active + 1 : active);
    else if (key === "ArrowLeft") moveTo(rows.findLastIndex(({ depth }, at) => at < active && depth < row.depth));
    else return;
    event.preventDefault();
  }

  return (
    <div
      class="tree"
      role="tree"
      ref={element}
      tabIndex={0}
      aria-label="Projects"
      aria-activedescendant={`project-${active}`}
      onKeyDown={onKeyDown}
    >
      <div style={space}>
        {rows.slice(first, end).map((row, offset) => (
          <div
            key={row.path}
            id={`project-${first + offset}`}
            class={row.path === chosen ? "tree-row active" : "tree-row"}
            style={{ "--depth": row.depth }}
            role="treeitem"
            aria-level={row.depth + 1}
            aria-selected={row.path === current}
            aria-expanded={row.hasProjects ? row.isOpen : undefined}
          >
            <span class="twist" aria-hidden="true" onClick={() => toggle(row)}>
              {row.hasProjects && <Icon name="chevron" />}
            </span>
            <a href={hrefFor(row.path)} tabIndex={-1}>
              <ItemName
                kind="project"
                name={tops.some(({ path }) => path === row.path) ? row.path : nameOf(row.path)}
              />
            </a>
          </div>
        ))}
      </div>
    </div>
  );
}
