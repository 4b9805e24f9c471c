import { useEffect, useState } from "preact/hooks";
import type { Answer, Problem, QueryName, Reply } from "../queries.js";
import { type Query, queryString } from "./route.js";

export type { Answer, Problem };

const UNREACHABLE: Problem = {
  code: "UNREACHABLE",
  message: "`vss explorer` does not answer at this address.",
  hint: "If it was stopped, start it again and open the new address that it prints.",
};

export async function ask<Value>(address: string, signal?: AbortSignal): Promise<Reply<Value>> {
  try {
    return await (await fetch(`api/${address}`, { signal })).json();
  } catch {
    return { problem: UNREACHABLE };
  }
}

export interface Asked<Value> {
  /** Undefined while it is on its way, and after a failure. */
  value?: Value;
  /** The last value that came, perhaps for an earlier question. */
  last?: Value;
  problem?: Problem;
  warnings: string[];
  retry(): void;
}

/** Asks again whenever the question changes, and never with `null`. */
export function useAnswer<Name extends QueryName>(name: Name, query: Query | null = {}): Asked<Answer<Name>> {
  const [attempt, setAttempt] = useState(0);
  const [got, setGot] = useState<{ key?: string; reply?: Reply<Answer<Name>>; last?: Answer<Name> }>({});
  const address = query && name + queryString(query);
  const key = `${attempt} ${address}`;
  useEffect(() => {
    const cancel = new AbortController();
    if (address) {
      void ask<Answer<Name>>(address, cancel.signal).then((reply) => {
        if (!cancel.signal.aborted) setGot(({ last }) => ({ key, reply, last: "value" in reply ? reply.value : last }));
      });
    }
    return () => cancel.abort();
  }, [address, key]);
  const reply = got.key === key ? got.reply : undefined;
  return { warnings: [], ...reply, last: got.last, retry: () => setAttempt(attempt + 1) };
}

export function downloadHref(path: string, at: string | undefined, version: number): string {
  return `download${queryString({ path, at, version })}`;
}
