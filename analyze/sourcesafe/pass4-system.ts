import { type ByteFile, unlessUnreadable, withByteFile } from "../../vss/interop/sourcesafe/format/byte-file.js";
import { readRecord } from "../../vss/interop/sourcesafe/format/records.js";
import { parsePhysical, type SourceSafeDatabase, serialOf } from "../../vss/interop/sourcesafe/index.js";
import { type Found, found } from "./findings.js";
import { filesOf, type Survey } from "./survey.js";

type Check = (file: ByteFile, database: SourceSafeDatabase) => Found | undefined;

function checkVersion(file: ByteFile): Found | undefined {
  const isSix = file.size >= 2 && file.read(0, 2).readUInt16LE(0) === 6;
  return isSix ? undefined : found("system-file", undefined, "version.dat does not hold the format number 6.");
}

function checkCounter(file: ByteFile, { data }: SourceSafeDatabase): Found | undefined {
  const last = parsePhysical(file.read(0, 8).toString("latin1"));
  const highest = data.logs.at(-1);
  if (!last) return found("counter", undefined, "aaaaaaaa.cnt does not hold a physical name.");
  if (!highest || serialOf(last) >= serialOf(highest)) return undefined;
  return found("counter", undefined, `aaaaaaaa.cnt says that ${last} was given out last, but ${highest} exists.`);
}

/** Past their header these are caches, and healthy databases have stale values in them. */
function cacheHeader(name: string): Check {
  return (file) => {
    const { fault } = readRecord({ file, end: file.size }, 0, "HS");
    return fault === undefined ? undefined : found("system-file", undefined, `The header of ${name} ${fault}.`);
  };
}

const SYSTEM_FILES: Record<string, Check> = {
  "version.dat": checkVersion,
  "aaaaaaaa.cnt": checkCounter,
  "status.dat": cacheHeader("status.dat"),
  "crcs.dat": cacheHeader("crcs.dat"),
  // Rights are not read, so all that is checked is that the file opens.
  "rights.dat": () => undefined,
};

function checkSystemFile(database: SourceSafeDatabase, name: string, check: Check): Found | undefined {
  const path = database.data.files.get(name);
  if (path === undefined) return found("system-file", undefined, `${name} is missing.`);
  let failure: Found | undefined;
  const failed = (why: string): void => {
    failure = found("system-file", undefined, why);
  };
  return unlessUnreadable(() => withByteFile(path, (file) => check(file, database)), failed) ?? failure;
}

function* checkUsers(survey: Survey): Generator<Found> {
  const { users, problems } = survey.database;
  if (problems.some(({ code }) => code === "users-damaged")) return;
  for (const { name, inUmDat, inUsersTxt } of users) {
    const [has, lacks] = inUmDat ? ["um.dat", "users.txt"] : ["users.txt", "um.dat"];
    if (inUmDat !== inUsersTxt)
      yield found("user-mismatch", undefined, `The user ${name} is in ${has}, but not in ${lacks}.`);
  }
  const known = new Set(users.map(({ name }) => name.toLowerCase()));
  for (const { physical, checkouts } of filesOf(survey)) {
    for (const { user } of checkouts.filter((held) => !known.has(held.user.toLowerCase()))) {
      yield found("checkout-user", physical, `The file is checked out to ${user}, who is no longer a user.`);
    }
  }
}

/** Pass 4: users and the other system files. The reader has already been through names.dat and um.dat. */
export function* checkSystem(survey: Survey): Generator<Found> {
  for (const [name, check] of Object.entries(SYSTEM_FILES)) {
    const finding = checkSystemFile(survey.database, name, check);
    if (finding) yield finding;
  }
  yield* checkUsers(survey);
  const { encoding, confidence, samples } = survey.database.codePage;
  if (confidence === "low") {
    const shown = samples.map((sample) => `"${sample}"`).join(", ");
    yield found("code-page-unsure", undefined, `Text was read as ${encoding}, which is a guess: ${shown}.`);
  }
}
