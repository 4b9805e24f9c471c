// `vss inventory`: what machines have reported about themselves, and the files that they collected.

import { join, resolve } from "node:path";
import { unlessMissing, VssError } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import type { TaskOptions } from "../../base/task.js";
import { createFile, ensureFolderOrRefuse } from "../../disk/file-operations.js";
import type { Database } from "../../repository/database/database.js";
import { readDistribution } from "../database/read-distribution.js";
import { parseQuery, satisfies } from "../format/query.js";
import { COLLECTED_SUFFIX, isCollected, MAX_COLLECTED_FILE_BYTES, REPORT_SUFFIX, sanitize } from "../format/report.js";
import { isSameName } from "../format/table.js";
import { folderName } from "../point/point-folder.js";
import { readPlain } from "../point/untrusted-files.js";
import { type Reported, readInboxes } from "./inbox.js";

/** What a machine last said of itself. */
export interface MachineInventory {
  machine: string;
  time: string;
  point: string;
  site: string | null;
  user: string;
  groups: string[];
  system: string;
  systemVersion: string;
  architecture: string;
  cpu: string;
  cpus: number;
  memory: number;
  freeDisk: number;
  packages: Array<{ name: string; version: string }>;
  collected: Array<{ path: string; size: number }>;
}

function inventoryOf({ format, jobs, file, sites, point, machine, time, ...facts }: Reported): MachineInventory {
  return { machine, time: new Date(time).toISOString(), point: point.name, site: sites[0] ?? null, ...facts };
}

/** By machine name. */
export function listInventory(
  db: Database,
  options: TaskOptions & { query?: string } = {},
): Promise<MachineInventory[]> {
  return readDistribution(db, options, async (context) => {
    const query = options.query === undefined ? undefined : parseQuery(options.query);
    const reports = await readInboxes(context);
    return reports.filter((report) => !query || satisfies(report, query)).map(inventoryOf);
  });
}

/** Writes a machine's collected files into a folder. They are numbered, since their paths are the machine's word. */
export function saveCollectedFiles(
  db: Database,
  machine: string,
  options: TaskOptions & { into: string },
): Promise<Array<{ path: string; savedAs: string }>> {
  return readDistribution(db, options, async (context) => {
    const report = (await readInboxes(context)).find((one) => isSameName(one.machine, machine));
    const source = report && report.file.slice(0, -REPORT_SUFFIX.length) + COLLECTED_SUFFIX;
    const bytes = source && unlessMissing(() => readPlain(db.externalFs, source, MAX_COLLECTED_FILE_BYTES));
    const collected = parseJson(bytes?.toString() ?? "", isCollected);
    if (!collected) {
      throw new VssError("NOT_FOUND", `${machine} has sent no collected files that can be read.`, {
        hint: "`vss inventory --json` lists what each machine has collected.",
      });
    }
    const into = resolve(db.cwd, options.into);
    ensureFolderOrRefuse(db.externalFs, into);
    return collected.files.slice(0, 1000).map(({ path, base64 }, index) => {
      const name = sanitize(path.split(/[/\\]/).at(-1) ?? "").slice(-60);
      const savedAs = join(into, folderName(`${index + 1}-${name}`));
      createFile(db.externalFs, savedAs, Buffer.from(base64, "base64"));
      return { path: sanitize(path), savedAs };
    });
  });
}
