// Small things that every view uses.
import type { ComponentChildren, VNode } from "preact";
import type { ShownPlace } from "../../../../vss/repository/browse/readable.js";
import { itemHref } from "../route.js";
import { ago, dateTime, type Tone, visible } from "../words.js";
import { Icon, type IconName } from "./icon.js";

export interface Children {
  children?: ComponentChildren;
}

export function Badge({
  tone = "plain",
  icon,
  title,
  children,
}: Children & { tone?: Tone; icon?: IconName; title?: string }): VNode {
  return (
    <span class={`badge ${tone}`} title={title}>
      {icon && <Icon name={icon} />}
      {children}
    </span>
  );
}

export function When({ time }: { time: string }): VNode {
  return (
    <time dateTime={time} title={dateTime(time)}>
      {ago(time)}
    </time>
  );
}

/** A person has the same colour everywhere. */
export function Person({ name }: { name: string }): VNode {
  const hue = [...name].reduce((sum, letter) => (sum * 47 + (letter.codePointAt(0) ?? 0)) % 360, 0);
  return (
    <span class="person">
      <span class="initial" style={{ "--hue": hue }} data-initial={[...name][0]} aria-hidden="true" />
      <span class="clip">{visible(name)}</span>
    </span>
  );
}

export function ItemName({ kind, name }: { kind: "file" | "project"; name: string }): VNode {
  return (
    <>
      <Icon name={kind} />
      <span class="clip" title={name}>
        {visible(name)}
      </span>
    </>
  );
}

export function placeHref({ path, at }: Pick<ShownPlace, "path" | "at">): string {
  return itemHref(path, { at });
}

/** A path, which is a link if the item can still be reached. */
export function PathLink({ path, to }: { path: string; to: string | null }): VNode {
  return to ? (
    <a class="path" href={to}>
      {visible(path)}
    </a>
  ) : (
    <span class="path">{visible(path)}</span>
  );
}

export function Page({ title, lead, children }: Children & { title: string; lead?: ComponentChildren }): VNode {
  return (
    <div class="page">
      <div class="page-head">
        <h1>{title}</h1>
        {lead && <p class="soft">{lead}</p>}
      </div>
      {children}
    </div>
  );
}

export function Card({ title, aside, children }: Children & { title: string; aside?: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={title}>
      <div class="card-head">
        <h2>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

export interface Slice {
  name: string;
  tone: Tone;
  amount: number;
  /** The amount as it is written. */
  text: string;
}

/** Slices side by side, filling as much of the width as their sum is of `whole`. */
export function Bar({ slices, whole }: { slices: readonly Slice[]; whole: number }): VNode {
  const shown = slices.filter(({ amount }) => amount > 0);
  return (
    <div class="bar" role="img" aria-label={shown.map(({ name, text }) => `${name}: ${text}`).join(", ") || "Nothing"}>
      {shown.map(({ name, tone, amount, text }) => (
        <span key={name} class={tone} style={{ width: `${(100 * amount) / whole}%` }} title={`${name}: ${text}`} />
      ))}
    </div>
  );
}

export function Legend({ slices }: { slices: readonly Slice[] }): VNode {
  return (
    <ul class="legend">
      {slices.map(({ name, tone, text }) => (
        <li key={name} class={tone}>
          {name} <b>{text}</b>
        </li>
      ))}
    </ul>
  );
}

/** One line, with the whole text on hover. */
export function Clipped({ text }: { text: string }): VNode {
  return (
    <span class="clip" title={text}>
      {text}
    </span>
  );
}
