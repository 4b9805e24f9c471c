import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { describeAt, visible } from "../words.js";

interface PickerProps {
  label: string;
  /** As on the command line: `3`, `label:1.0`, `change:42` or `date:2026-12-20`. */
  value: string | undefined;
  /** What no value is called. */
  unset: string;
  versions?: readonly number[];
  labels: readonly string[];
  onPick(value: string | undefined): void;
}

const OTHER = "?";

/** What a person typed: a number is a change, and what starts with a year is a date. The library judges the rest. */
function fromTyped(typed: string): string {
  if (/^\d+$/.test(typed)) return `change:${typed}`;
  return /^\d{4}-/.test(typed) ? `date:${typed}` : typed;
}

/** Chooses a point in history. */
export function Picker({ label, value, unset, versions = [], labels, onPick }: PickerProps): VNode {
  const [isTyping, setTyping] = useState(false);
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (isTyping) input.current?.focus();
  }, [isTyping]);
  const groups = { Labels: labels.map((name) => `label:${name}`), Versions: versions.map(String) };
  const option = (at: string): VNode => (
    <option key={at} value={at}>
      {visible(describeAt(at))}
    </option>
  );

  function onKeyDown(event: KeyboardEvent): void {
    const typed = input.current?.value.trim();
    if (event.key === "Enter" && typed) onPick(fromTyped(typed));
    if (event.key === "Enter" || event.key === "Escape") setTyping(false);
  }

  return (
    <span class="picker">
      <label>
        <span class="soft">{label}</span>
        <select
          aria-label={label}
          value={isTyping ? OTHER : (value ?? "")}
          onChange={({ currentTarget: { value: picked } }) => {
            setTyping(picked === OTHER);
            if (picked !== OTHER) onPick(picked || undefined);
          }}
        >
          <option value="">{unset}</option>
          {value && !Object.values(groups).flat().includes(value) && option(value)}
          {Object.entries(groups)
            .filter(([, values]) => values.length > 0)
            .map(([name, values]) => (
              <optgroup key={name} label={name}>
                {values.map(option)}
              </optgroup>
            ))}
          <option value={OTHER}>a change or date…</option>
        </select>
      </label>
      {isTyping && (
        <input ref={input} aria-label="Change or date" placeholder="42 or 2026-12-20" size={15} onKeyDown={onKeyDown} />
      )}
    </span>
  );
}
