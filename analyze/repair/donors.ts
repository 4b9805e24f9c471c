// Where lost content may still lie. A donor only proposes: whatever it gives is held against the SHA-256.

import { basename } from "node:path";
import { isArchive } from "../../vss/archive/format/read-archive.js";
import { codeOf, VssError } from "../../vss/base/errors.js";
import type { Task } from "../../vss/base/task.js";
import { bufferSource, fileSource, readRange, type Source } from "../../vss/disk/byte-source.js";
import { type Disk, pathIn } from "../../vss/disk/disk.js";
import type { FileSystem, FolderEntry } from "../../vss/disk/file-system.js";
import { releaseFolder } from "../../vss/distribution/point/point-folder.js";
import { shadowFolders } from "../../vss/repository/after-commit/shadow-folders.js";
import { locateDatabase } from "../../vss/repository/database/locate-database.js";
import { findPath } from "../../vss/repository/settings/path-in-any-case.js";
import { decodePack } from "../../vss/store/derived/pack.js";
import { eventsOfType } from "../../vss/store/format/events.js";
import type { JournalEvent } from "../../vss/store/format/journal.js";
import { BACKUP } from "../../vss/store/format/layout.js";
import { scanJournal } from "../../vss/store/inspect/scan-journal.js";
import { openVersion, type Wanted } from "../../vss/store/read/read-version.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import type { RawFinding } from "../passes/findings.js";
import { newestBaseline, type Survey } from "../passes/survey.js";
import { archiveDonor } from "./archive-donor.js";
import type { Donor } from "./donor.js";

/** With such damage about, a leftover or a pack may hold the only good copy. */
export function mayNeedDonors(found: readonly RawFinding[]): boolean {
  return found.some(({ code }) => /^(journal|plan|data|version|log)-(?!extra)/.test(code));
}

/** A donor that cannot be read is only a donor less. */
function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return undefined;
  }
}

function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

/** Any file of the right size at or below these paths, whatever its name. */
function filesDonor(fs: FileSystem, name: string, paths: readonly string[]): Donor {
  const bySize = once(() => {
    const sizes = new Map<number, string[]>();
    const visit = (path: string, entry?: FolderEntry): void => {
      const found = unlessUnreadable(() => fs.stat(path));
      if (found && !found.isFolder) (sizes.get(found.size) ?? sizes.set(found.size, []).get(found.size))?.push(path);
      // A link to a folder is not followed, since it could lead round in a circle.
      if (!found?.isFolder || entry?.isFolder === false) return;
      for (const inside of unlessUnreadable(() => fs.list(path)) ?? []) visit(`${path}/${inside.name}`, inside);
    };
    for (const path of paths) visit(path);
    return sizes;
  });
  return {
    name,
    *offer({ size }) {
      for (const path of size > 0 ? (bySize().get(size) ?? []) : []) {
        const source = unlessUnreadable(() => fileSource(fs, path));
        if (source) yield source;
      }
    },
  };
}

/** Any version in a database that has the same SHA-256. */
function versionsDonor(
  name: string,
  snapshot: () => Snapshot,
  events: () => Iterable<JournalEvent>,
  task: Task,
): Donor {
  const byHash = once(() => {
    const versions = new Map<string, Wanted[]>();
    for (const { physical, event } of events()) {
      if (event.type === "version")
        versions.set(event.sha256, [
          ...(versions.get(event.sha256) ?? []).slice(-50),
          { ...event, physical, path: physical },
        ]);
    }
    return versions;
  });
  return {
    name,
    async *offer({ sha256 }) {
      for (const version of byHash().get(sha256) ?? []) {
        const source = await openVersion(snapshot(), version, task).catch((error) => {
          if (codeOf(error) === undefined || codeOf(error) === "ABORTED") throw error;
        });
        if (source) yield source;
      }
    },
  };
}

/** The packs' copies of small versions. */
function packsDonor({ baseline, items, inventory }: Survey): Donor {
  const read = <T>(pack: string, use: (source: Source) => T): T | undefined =>
    unlessUnreadable(() => baseline.snapshot.readFile(pack, use, false));
  const byHash = once(() => {
    const places = new Map<string, Array<{ pack: string; from: number; size: number }>>();
    for (const pack of inventory.packs) {
      for (const { physical, version, from, size } of read(pack, decodePack)?.files ?? []) {
        const hash = eventsOfType(items.get(physical)?.events ?? [], "version").find(
          (one) => one.version === version,
        )?.sha256;
        if (hash) places.set(hash, [...(places.get(hash) ?? []).slice(-50), { pack, from, size }]);
      }
    }
    return places;
  });
  return {
    name: "a pack",
    *offer({ sha256 }) {
      for (const { pack, from, size } of byHash().get(sha256) ?? []) {
        const bytes = read(pack, (source) => readRange(source, from, size));
        if (bytes) yield bufferSource(bytes);
      }
    },
  };
}

/** What `--from` names. Another database also lends its journal and its tables. */
export interface DonorSet {
  donors: Donor[];
  databases: Disk[];
  /** The SHA-256s that the next repairs may ask for. */
  mayBeWanted: Set<string>;
}

export function openDonorSet({ fs, scratch }: Disk, paths: readonly string[], task: Task): DonorSet {
  const donorSet: DonorSet = { donors: [], databases: [], mayBeWanted: new Set() };
  for (const path of paths) {
    const found = fs.stat(path);
    if (!found) throw new VssError("NOT_FOUND", `${path}, given with --from, does not exist.`, { item: path });
    if (!found.isFolder && isArchive(fs, path))
      donorSet.donors.push(archiveDonor({ fs, path, scratch }, donorSet.mayBeWanted, task));
    const isDatabase = found.isFolder
      ? fs.stat(findPath(fs, path, "srcsafe.ini"))
      : basename(path).toLowerCase() === "srcsafe.ini";
    const location = isDatabase ? locateDatabase(fs, path) : undefined;
    if (location && location.format !== "microsoft") {
      const { disk } = location;
      const events = (): JournalEvent[] =>
        scanJournal(newestBaseline(disk).snapshot, Number.POSITIVE_INFINITY).entries.flatMap((entry) => entry.events);
      donorSet.databases.push(disk);
      donorSet.donors.push(
        versionsDonor(
          path,
          once(() => newestBaseline(disk).snapshot),
          events,
          task,
        ),
      );
    }
    donorSet.donors.push(filesDonor(fs, path, [location?.disk.path ?? path]));
  }
  return donorSet;
}

/** The places that the database itself knows of. */
export function ownDonors(survey: Survey, backupFolder: string, task: Task): Donor[] {
  const { location, baseline, items, inventory } = survey;
  const { disk, files } = location;
  const events = [...items.values()].flatMap(({ physical, history }) =>
    history.map((logged) => ({ ...logged, physical })),
  );
  const releases = events.flatMap(({ event }) =>
    event.type === "release" ? [releaseFolder(event.point, event.name, event.version)] : [],
  );
  const strays = [
    ...inventory.foreign,
    ...inventory.leftovers,
    ...inventory.misplaced.map(({ file }) => file),
    ...[...inventory.items.values()].flat(),
  ];
  return [
    versionsDonor(
      "another version in the database",
      () => baseline.snapshot,
      () => events,
      task,
    ),
    filesDonor(
      disk.fs,
      "another file under data/",
      strays.map((file) => pathIn(disk, file)),
    ),
    filesDonor(
      disk.fs,
      "the shadow folder",
      shadowFolders(files).map(({ folder }) => folder),
    ),
    packsDonor(survey),
    filesDonor(disk.fs, "a release", releases),
    filesDonor(disk.fs, "the originals of an earlier repair", [...new Set([backupFolder, pathIn(disk, BACKUP)])]),
  ];
}
