import { expect, test } from "vitest";
import { importSourceSafe, type OpenOptions, openDatabase } from "../../vss/index.js";
import { dump } from "../support/dump.js";
import { SourceSafeBuilder, scratchFolder } from "../support/sourcesafe/index.js";
import { DB, expectAtomic } from "./every-call.js";

function source() {
  const builder = new SourceSafeBuilder()
    .at("2000-01-01T00:00:00")
    .add("$/f", "one")
    .checkIn("$/f", "two")
    .label("$/", "L");
  return builder.write(scratchFolder()).folder;
}

const CERTAIN = { encoding: "windows-1252", timeZone: "UTC" };

test("an import into an existing database happens wholly or not at all", () => {
  const from = source();
  return expectAtomic({
    prepare: async () => {},
    act: (_db, options) => importSourceSafe(DB, from, { ...options, ...CERTAIN }),
  });
});

test("an import leaves a whole new database or none, and can then simply be run again", () => {
  const from = source();
  const run = (options: OpenOptions) => importSourceSafe("/new", from, { ...options, ...CERTAIN });
  const exists = ({ fs }: OpenOptions) => fs?.stat("/new/srcsafe.ini") !== undefined;
  return expectAtomic({
    prepare: async () => {},
    act: (_db, options) => run(options),
    observe: async (options) => (exists(options) ? dump(await openDatabase("/new", options)) : "none"),
    async check(options) {
      if (!exists(options)) expect((await run(options)).counts.readBack).toBe(2);
    },
  });
});
