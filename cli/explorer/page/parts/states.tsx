// What stands in for a view that is loading, empty or has failed.
import type { ComponentChildren, VNode } from "preact";
import type { Problem } from "../../queries.js";
import type { Asked } from "../api.js";
import type { Tone } from "../words.js";
import type { Children } from "./bits.js";
import { Icon, type IconName } from "./icon.js";

const TITLES: Record<string, string> = {
  NOT_FOUND: "Not found",
  NO_SUCH_VERSION: "No such version",
  NO_RIGHT: "No right to read this",
  DAMAGED: "This part of the database is damaged",
  INVALID_ARGUMENT: "That cannot be looked up",
  UNREACHABLE: "The explorer has stopped",
};

/** The library's messages put commands between backticks. */
export function Sentence({ text }: { text: string }): VNode {
  return <>{text.split(/`(vss [^`]*)`/).map((part, at) => (at % 2 ? <code key={at}>{part}</code> : part))}</>;
}

export function Empty({ icon, title, children }: Children & { icon: IconName; title: string }): VNode {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

export function Notice({ tone, icon, children }: Children & { tone: Tone; icon: IconName }): VNode {
  return (
    <div class={`notice ${tone}`} role="note">
      <Icon name={icon} />
      <span>{children}</span>
    </div>
  );
}

function Failure({ problem, retry, children }: Children & { problem: Problem; retry(): void }): VNode {
  return (
    <div class="empty failed" role="alert">
      <Icon name="alert" />
      <h2>{TITLES[problem.code] ?? "This cannot be shown"}</h2>
      <p>
        <Sentence text={problem.message} />
      </p>
      <p>
        <Sentence text={problem.hint ?? ""} />
      </p>
      <div class="row">
        {children}
        <button type="button" onClick={retry}>
          Try again
        </button>
      </div>
    </div>
  );
}

interface LoadedProps<Value> {
  asked: Asked<Value>;
  /** Ways out of a failure, besides trying again. */
  otherwise?: ComponentChildren;
  children(value: Value): ComponentChildren;
}

export function Loaded<Value>({ asked, otherwise, children }: LoadedProps<Value>): VNode {
  const { value, problem, warnings, retry } = asked;
  if (problem) {
    return (
      <Failure problem={problem} retry={retry}>
        {otherwise}
      </Failure>
    );
  }
  if (value === undefined) return <div class="loading" role="progressbar" aria-label="Loading" />;
  return (
    <>
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn" icon="alert">
          {warning}
        </Notice>
      ))}
      {children(value)}
    </>
  );
}
