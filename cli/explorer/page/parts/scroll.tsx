// Long lists that stay quick, and the keyboard's way into them.
import type { ComponentChildren, RefObject, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { counted } from "../words.js";
import type { Children } from "./bits.js";

/** In pixels, as `--row` is in the style sheet. */
export const ROW = 30;
const SPARE_ROWS = 12;

/** When a link's view has replaced it, the focus is nowhere. The new view takes it, so that the keys go on working. */
function useIdleFocus(element: RefObject<HTMLElement | null>): void {
  useLayoutEffect(() => {
    if (document.activeElement === document.body) element.current?.focus({ preventScroll: true });
  }, [element]);
}

export function Scroller({ label, children }: Children & { label: string }): VNode {
  const element = useRef<HTMLElement>(null);
  useIdleFocus(element);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard can only scroll what has the focus
    <section class="scroller" ref={element} tabIndex={0} aria-label={label} data-main>
      {children}
    </section>
  );
}

export interface Rows {
  element: RefObject<HTMLDivElement | null>;
  /** The rows to draw. All others are only empty space. */
  first: number;
  end: number;
  space: { height: string; paddingTop: string };
  /** The row that a key leads to from the active one, if it is a key that moves. */
  after(key: string): number | undefined;
}

/** Rows of one height in a scrolling element, with the active one kept in sight below `headRows` fixed ones. */
export function useRows(count: number, active: number, { headRows = 0, takesFocus = false } = {}): Rows {
  const element = useRef<HTMLDivElement>(null);
  const none = useRef<HTMLElement>(null);
  const [view, setView] = useState({ top: 0, rows: 40 });
  useIdleFocus(takesFocus ? element : none);
  useLayoutEffect(() => {
    const box = element.current;
    if (!box) return undefined;
    const measure = (): void =>
      setView({ top: Math.floor(box.scrollTop / ROW), rows: Math.ceil(box.clientHeight / ROW) });
    const resizes = new ResizeObserver(measure);
    resizes.observe(box);
    box.addEventListener("scroll", measure, { passive: true });
    return () => resizes.disconnect();
  }, []);
  useLayoutEffect(() => {
    const box = element.current;
    if (!box || active < 0) return;
    const least = (active + 1 + headRows) * ROW - box.clientHeight;
    box.scrollTop = Math.min(active * ROW, Math.max(box.scrollTop, least));
  }, [active, headRows]);
  const first = Math.max(0, Math.min(view.top, count - view.rows) - SPARE_ROWS);
  const page = Math.max(1, view.rows - 2);
  const steps = new Map(
    Object.entries({ ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -count, End: count }),
  );
  return {
    element,
    first,
    end: Math.min(count, view.top + view.rows + SPARE_ROWS),
    space: { height: `${count * ROW}px`, paddingTop: `${first * ROW}px` },
    after(key) {
      const step = steps.get(key);
      return step === undefined ? undefined : Math.max(0, Math.min(count - 1, active + step));
    },
  };
}

const PORTION = 1000;

interface PortionsProps<Item> {
  items: readonly Item[];
  children(shown: Item[]): ComponentChildren;
}

/** For rows of any height: a thousand at first, and more as the reader nears their end. */
export function Portions<Item>({ items, children }: PortionsProps<Item>): VNode {
  const [limit, setLimit] = useState(PORTION);
  const button = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => {
    const watcher = new IntersectionObserver(([entry]) => entry?.isIntersecting && setLimit(limit + PORTION));
    if (button.current) watcher.observe(button.current);
    return () => watcher.disconnect();
  }, [limit]);
  return (
    <>
      {children(items.slice(0, limit))}
      {items.length > limit && (
        <button type="button" class="more" ref={button} onClick={() => setLimit(limit + PORTION)}>
          {counted(items.length - limit, "more row")}
        </button>
      )}
    </>
  );
}
