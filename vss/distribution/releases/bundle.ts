// A bundle is one gzip stream: a header line, and then the content of each file in the manifest's order. It holds no
// names or sizes but those of the signed manifest, so unpacking can neither stray from its folder nor run away.
import { resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import { bestEffort, usingAsync } from "../../base/cleanup.js";
import { codeOf, explainErrors, invalidArgument, VssError } from "../../base/errors.js";
import { object, oneOf, optional, parseJson, text } from "../../base/shape.js";
import { Task, type TaskOptions } from "../../base/task.js";
import { temporaryBeside } from "../../base/unique-name.js";
import type { Blocks } from "../../disk/byte-source.js";
import type { ExtendedFileSystem, ExternalFolder, ExternalFsOption } from "../../disk/extended-file-system.js";
import { statExisting } from "../../disk/extended-operations.js";
import { moveOver } from "../../disk/network/replace-file.js";
import { externalFsOf } from "../../disk/node/node-file-system.js";
import { openInputStream } from "../../disk/node/process-streams.js";
import { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import type { Soon } from "../../disk/scheduler/scheduler.js";
import type { Context, Database } from "../../repository/database/database.js";
import { RELEASES } from "../../store/format/index-rows.js";
import { readDistribution } from "../database/read-distribution.js";
import { newestRelease } from "../database/release-records.js";
import { findPoint, notFound, pointAt, sharedFolders } from "../database/targets.js";
import { jobListFor, MAX_JOB_LIST_BYTES, openJobList, type SignedJobList, signJobList } from "../format/job-list.js";
import { type KeyOptions, loadKey, trustedKeys } from "../format/key-files.js";
import { MAX_MANIFEST_BYTES, type ReleasedFile, sizeOf } from "../format/manifest.js";
import { formatSignature, openManifest } from "../format/signed-manifest.js";
import { DISTRIBUTION } from "../format/table.js";
import { type Contents, collect, drain, proved, runsOf } from "../point/contents.js";
import { jobListOn, writeJobList } from "../point/job-list-file.js";
import { makePointFolder, releaseFolder } from "../point/point-folder.js";
import { publishRelease, type ReleaseCopy, withAnyCopy } from "../point/publish.js";
import { updateShares } from "../point/shares.js";
import { ByteReader } from "./byte-reader.js";

const MAGIC = "vss bundle\n";
/** JSON inside JSON grows by its escapes. */
const MAX_HEADER_BYTES = 1.5 * (MAX_MANIFEST_BYTES + MAX_JOB_LIST_BYTES);
const isHeader = object({
  format: oneOf(1),
  release: optional(object({ manifest: text, signature: text })),
  jobs: optional(text),
});

export interface BundleOptions extends TaskOptions, KeyOptions {
  /** `NAME[@VERSION]`. */
  package?: string;
  /** A point whose job list goes along. */
  for?: string;
  /** Replace the file if it is there. */
  force?: boolean;
}

export interface Bundle {
  file: string;
  bytes: number;
  release: { name: string; version: string; files: number } | null;
  jobs: number | null;
}

export interface Received {
  point: string;
  release: { name: string; version: string; folder: string; status: "released" | "unchanged" } | null;
  jobList: "updated" | "unchanged" | "older" | null;
}

async function* contentOf(
  fs: ExtendedFileSystem,
  copy: ReleaseCopy | undefined,
  jobs: SignedJobList | undefined,
  task: Task,
): AsyncGenerator<Buffer> {
  const release = copy && { manifest: copy.signed.text, signature: formatSignature(copy.signed.signature) };
  yield Buffer.from(`${MAGIC}${JSON.stringify({ format: 1, release, jobs: jobs?.text })}\n`);
  if (!copy) return;
  task.begin("Bundling", sizeOf(copy.signed.manifest), "bytes");
  const io = new ExtendedScheduler(fs);
  for (const run of runsOf(copy.signed.manifest.files.filter(({ mode }) => mode !== "link"))) {
    const blocksOf = (file: ReleasedFile): Soon<Blocks> =>
      run.length === 1 ? copy.blocks(file, io) : collect(copy.blocks(file, io));
    for (const blocks of await io.map(run, blocksOf, task)) yield* blocks;
  }
}

async function writeBundle(
  fs: ExtendedFileSystem,
  file: string,
  copy: ReleaseCopy | undefined,
  jobs: SignedJobList | undefined,
  task: Task,
): Promise<Bundle> {
  const temporary = temporaryBeside(file);
  try {
    await usingAsync(fs.open(temporary, "create"), async (output) => {
      await pipeline(contentOf(fs, copy, jobs, task), createGzip(), (packed) =>
        drain(packed, (block, position) => output.write(block, position)),
      );
      await output.flush();
    });
    moveOver(fs, temporary, file);
  } finally {
    bestEffort(() => withoutRetries(fs).remove(temporary));
  }
  const manifest = copy?.signed.manifest;
  const release = manifest ? { name: manifest.name, version: manifest.version, files: manifest.files.length } : null;
  return { file, bytes: statExisting(fs, file).size, release, jobs: jobs?.list.jobs.length ?? null };
}

async function jobListToCarry(context: Context, written: string, options: KeyOptions): Promise<SignedJobList> {
  const { db, access, view, task } = context;
  access.requireAdminIfSecured("sign a job list");
  const table = view.table(DISTRIBUTION);
  const point = findPoint(db, table, written);
  if (!point) throw notFound("point", written);
  return signJobList(
    jobListFor(context, table, point),
    await loadKey(db.externalFs, options, task, sharedFolders(db, table)),
  );
}

/** The release is taken, with its signature, from any point that has a sound copy. */
export function makeBundle(db: Database, path: string, options: BundleOptions): Promise<Bundle> {
  return readDistribution(db, options, async (context) => {
    const { task, snapshot } = context;
    const file = resolve(db.cwd, path);
    if (options.package === undefined && options.for === undefined)
      throw invalidArgument("The bundle would be empty.", "Give --package NAME[@VERSION], --for POINT, or both.");
    if (!options.force && db.externalFs.stat(file))
      throw new VssError("EXISTS", `${file} exists already.`, { item: file, hint: "Give --force to replace it." });
    const jobs = options.for === undefined ? undefined : await jobListToCarry(context, options.for, options);
    if (options.package === undefined) return writeBundle(db.externalFs, file, undefined, jobs, task);
    const points = new Set([...snapshot.index(RELEASES).values()].map(({ point }) => point));
    return withAnyCopy(
      [...points].map((point) => pointAt(db, point)),
      newestRelease(context, options.package),
      task,
      (copy) => writeBundle(db.externalFs, file, copy, jobs, task),
    );
  });
}

function notABundle(file: string, why: string): VssError {
  return new VssError("INVALID_BUNDLE", `${file} ${why}.`, {
    item: file,
    hint: "Copy it again, or make a new one with `vss release bundle`.",
  });
}

/** False if the point has a newer list. */
function isNews(point: ExternalFolder, { list }: SignedJobList, trust: readonly string[]): boolean {
  const present = jobListOn(point, trust)?.list;
  if (!present || (present.database === list.database && present.point === list.point))
    return list.sequence >= (present?.sequence ?? 0);
  throw new VssError("POINT_TAKEN", `The bundle's job list was made for another point than ${point.path}.`, {
    hint: "Check the --for that it was made with.",
  });
}

/** The stream can be read only in order, so a run of files is taken into memory, and written from there. */
function contentsIn(bundle: string, reader: ByteReader, files: readonly ReleasedFile[], task: Task): Contents {
  const last = files.findLast(({ mode }) => mode !== "link");
  const held = new Map<ReleasedFile, Buffer[]>();
  async function* next(file: ReleasedFile): AsyncGenerator<Buffer> {
    yield* proved(`${file.path} in ${bundle}`, file, reader.take(file.size), task);
    if (file === last && !(await reader.isAtEnd())) throw notABundle(bundle, "holds more than its manifest lists");
  }
  return {
    async *batches(run) {
      if (run.length > 1) for (const file of run) held.set(file, await collect(next(file)));
      yield run;
      held.clear();
    },
    fill: (file, write) => drain(held.get(file) ?? next(file), write),
  };
}

async function unpack(
  file: string,
  reader: ByteReader,
  point: ExternalFolder,
  trust: readonly string[],
  task: Task,
): Promise<Received> {
  if ((await reader.line(MAGIC.length)) !== MAGIC.trim()) throw notABundle(file, "is not a bundle");
  const header = parseJson((await reader.line(MAX_HEADER_BYTES)) ?? "", isHeader);
  if (!header) throw notABundle(file, "is damaged, or in a newer format");
  const { release: packed, jobs: listText } = header;
  const signed =
    packed && openManifest(`The manifest in ${file}`, Buffer.from(packed.manifest), packed.signature, trust);
  const jobs = listText === undefined ? undefined : openJobList(`The job list in ${file}`, listText, trust);
  const isNewer = jobs && isNews(point, jobs, trust);
  const received: Received = { point: point.path, release: null, jobList: jobs ? "older" : null };
  await makePointFolder(point);
  if (signed) {
    const { name, version, files } = signed.manifest;
    const { status } = await publishRelease(point, signed, contentsIn(file, reader, files, task), task, false);
    received.release = { name, version, folder: releaseFolder(point.path, name, version), status };
  }
  if (jobs && isNewer) received.jobList = (await writeJobList(point, jobs, task)) ? "updated" : "unchanged";
  const current = jobListOn(point, trust);
  if (current) await updateShares(point, current.list.jobs, Date.now(), task);
  return received;
}

/** Unpacks a bundle into a point's folder. It needs no database and no private key. */
export function receiveBundle(
  file: string,
  options: TaskOptions & ExternalFsOption & { to: string; trust: readonly string[] },
): Promise<Received> {
  return explainErrors(async () => {
    const point = { fs: externalFsOf(options), path: resolve(options.to) };
    const trust = trustedKeys(point.fs, options.trust);
    const [packed, unpacked] = [openInputStream(file), createGunzip()];
    packed.on("error", (error) => unpacked.destroy(Object.assign(error, { path: file }))).pipe(unpacked);
    try {
      return await unpack(file, new ByteReader(unpacked), point, trust, new Task(options));
    } catch (error) {
      throw codeOf(error)?.startsWith("Z_") ? notABundle(file, "is cut short, damaged or no bundle") : error;
    } finally {
      packed.destroy();
      unpacked.destroy();
    }
  });
}
