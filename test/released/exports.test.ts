import { expect, test } from "vitest";
import { RELEASED, TODAY } from "./released.js";

test.each(["library", "analyzeLibrary"] as const)(
  "every value that the released %s exports is there",
  async (entry) => {
    const kinds = async (path: string) =>
      Object.fromEntries(Object.entries(await import(path)).map(([name, value]) => [name, typeof value]));
    const released = await kinds(RELEASED[entry]);
    expect(released).not.toEqual({});
    expect(await kinds(TODAY[entry])).toMatchObject(released);
  },
);
