import type { VNode } from "preact";

const ring = (x: number, y: number, r: number): string =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** Strokes on a grid of 16 by 16. */
const SHAPES = {
  project: "M1.5 4a1 1 0 0 1 1-1h3.4l1.6 1.8h6a1 1 0 0 1 1 1V12a1 1 0 0 1-1 1h-11a1 1 0 0 1-1-1z",
  file: "M9.2 1.8H4.2a1 1 0 0 0-1 1v10.4a1 1 0 0 0 1 1h7.6a1 1 0 0 0 1-1V5.4zM9 2v3.6h3.6",
  chevron: "M6 4l4 4-4 4",
  search: `${ring(7, 7, 4.5)}M10.4 10.4L14 14`,
  clock: `${ring(8, 8, 6.2)}M8 4.5V8l2.3 1.5`,
  lock: "M3.5 7.2h9v6.3h-9zM5.5 7V5a2.5 2.5 0 0 1 5 0v2",
  pulse: "M1.5 8.5h3L6.3 3l3.2 10 1.8-4.5h3.2",
  box: "M8 1.8l5.8 3v6.4l-5.8 3-5.8-3V4.8zM2.4 5L8 8l5.6-3M8 8v6",
  share: `${ring(4, 8, 1.8)}${ring(12, 3.8, 1.8)}${ring(12, 12.2, 1.8)}M5.7 7.1l4.6-2.4M5.7 8.9l4.6 2.4`,
  pin: "M5.5 2h5M6.3 2v4.5L4 9.8h8L9.7 6.5V2M8 10v4.2",
  tag: "M2 2h5.5l6.5 6.5L8.5 14 2 7.5zM5.2 5.2h.01",
  trash: "M2.5 4.2h11M6 4V2.2h4V4M4 4.5l.7 9.3h6.6l.7-9.3",
  download: "M8 2v8.5M4.5 7.2L8 10.7l3.5-3.5M2.5 13.8h11",
  compare: "M2.5 5h11M10.5 2l3 3-3 3M13.5 11h-11M5.5 8l-3 3 3 3",
  check: `${ring(8, 8, 6.2)}M5.2 8.2l2 2 3.7-4.2`,
  alert: "M8 2l6.5 11.5h-13zM8 6.5v3.2M8 11.7h.01",
  info: `${ring(8, 8, 6.2)}M8 7.5v3.7M8 5h.01`,
  theme: "M13.5 9.5A6 6 0 0 1 6.5 2.5a6 6 0 1 0 7 7z",
  keys: "M1.5 4h13v8h-13zM4.2 6.7h.01M6.7 6.7h.01M9.3 6.7h.01M11.8 6.7h.01M5 9.5h6",
  tree: "M2 3h12v10H2zM6 3v10",
  disk: "M2 9h12v4.5H2zM2 9l2-6.5h8L14 9M11.5 11.3h.01",
};

export type IconName = keyof typeof SHAPES;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={SHAPES[name]} />
    </svg>
  );
}
