import { SourceSafeBuilder } from "./builder.js";

const FILES_IN_A_PROJECT = 40;

export function largePath(file: number): string {
  const project = Math.floor(file / FILES_IN_A_PROJECT);
  return `$/product${project % 20}/module${project}/source${file}.c`;
}

/** About `kib` KiB, of which each version changes one line. */
export function largeContent(file: number, version: number, kib = 2): string {
  const lines = (from: number): string =>
    `static int value_${file}_${from} = ${from}; /* never changes */\r\n`.repeat(10 * kib);
  return `${lines(0)}int version = ${version};\r\n${lines(1)}`;
}

/** Exactly `versions` file versions, checked in by rounds in which ten files share a user, a comment and a minute. */
export function largeDatabase(files = 19_000, versions = 148_000, kib = 2): SourceSafeBuilder {
  const builder = new SourceSafeBuilder().at("2004-01-02T09:00:00", 5);
  for (let done = 0; done < versions; done++) {
    const file = done % files;
    const version = Math.floor(done / files) + 1;
    const change = Math.floor(done / 10);
    const remarks = { comment: `Change ${change}` };
    builder.as(`user${change % 12}`);
    if (version === 1) builder.add(largePath(file), largeContent(file, version, kib), remarks);
    else builder.checkIn(largePath(file), largeContent(file, version, kib), remarks);
  }
  return builder;
}
