import type { VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { SECTIONS } from "./header.js";

const element = (selector: string): HTMLElement | null => document.querySelector(selector);

const ACTIONS = new Map<string, () => unknown>([
  ["/", () => element("#search")?.focus()],
  ["?", () => element("#shortcuts")?.togglePopover()],
  ["p", () => element("[role=tree]")?.focus()],
  ["l", () => element("[data-main]")?.focus()],
  ["[", () => element(".tabs a:has(+ [aria-current])")?.click()],
  ["]", () => element(".tabs [aria-current] + a")?.click()],
  ["Backspace", () => [...document.querySelectorAll<HTMLElement>(".trail a")].at(-1)?.click()],
  ...SECTIONS.map((_, at): [string, () => unknown] => [
    String(at + 1),
    () => element(`header nav a:nth-child(${at + 1})`)?.click(),
  ]),
]);

const HELP = [
  ["1 2 3 4 5", SECTIONS.map(({ name }) => name).join(", ")],
  ["/", "Search by name"],
  ["p", "Go to the project tree"],
  ["l", "Go to the list or text"],
  ["↑ ↓ Home End", "Move in a list or the tree"],
  ["← →", "Close or open a project in the tree"],
  ["Enter", "Open"],
  ["Backspace", "Up to the project above"],
  ["[ ]", "Previous or next tab"],
  ["?", "Show or hide these keys"],
] as const;

function onKeyDown(event: KeyboardEvent): void {
  const isTyping = event.target instanceof Element && event.target.matches("input:not([type=checkbox]), select");
  // Many layouts need AltGr for the brackets, which Windows reports as Ctrl and Alt.
  const isChord = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  const action = isTyping || isChord ? undefined : ACTIONS.get(event.key);
  if (!action) return;
  event.preventDefault();
  action();
}

/** The keys that work everywhere, and the card that lists them. */
export function Shortcuts(): VNode {
  useLayoutEffect(() => {
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);
  return (
    <div id="shortcuts" popover="auto" role="dialog" aria-label="Keys">
      <h2>Keys</h2>
      <dl>
        {HELP.map(([keys, what]) => (
          <div key={keys}>
            <dt>
              {keys.split(" ").map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dt>
            <dd>{what}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
