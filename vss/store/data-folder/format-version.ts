import { DamageError, unlessMissing, VssError } from "../../base/errors.js";
import { count, object, oneOf } from "../../base/shape.js";
import { bufferSource, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { readFile } from "../../disk/file-operations.js";
import { retriesPastCache } from "../../disk/network/stale-caches.js";
import { CHANGES, VERSION_FILE } from "../format/layout.js";
import { encodeJson, soleValue } from "../format/record.js";

export const FORMAT = 2;

const isVersion = object({ product: oneOf("vss"), format: count });

export function encodeFormat(): Buffer {
  return encodeJson("value", { product: "vss", format: FORMAT });
}

export function formatIn(source: Source): number | undefined {
  return soleValue(source, isVersion)?.format;
}

/** On SMB a file is replaced in two moves, and for a moment between them it has only a temporary name. */
function whileBeingReplaced({ fs, path }: Disk): number | undefined {
  const names = unlessMissing(() => fs.list(path))?.map(({ name }) => name) ?? [];
  const formats = names
    .filter((name) => name === VERSION_FILE || (name.startsWith(`${VERSION_FILE}.`) && name.endsWith(".tmp")))
    .flatMap((name) => unlessMissing(() => formatIn(bufferSource(readFile(fs, `${path}/${name}`)))) ?? []);
  return formats.length > 0 ? Math.min(...formats) : undefined;
}

/** The format number. It has a checksum, so damage never looks like a newer format. */
export function formatOf(disk: Disk): number | "microsoft" | "damaged" {
  for (const _ of retriesPastCache(disk, VERSION_FILE, { state: "format", mayBeDamage: () => true })) {
    const bytes = unlessMissing(() => readFile(disk.fs, pathIn(disk, VERSION_FILE)));
    const hasJournal = (): boolean => disk.fs.stat(pathIn(disk, CHANGES)) !== undefined;
    if (bytes?.length === 2 && bytes.readUInt16LE(0) <= 8 && !hasJournal()) return "microsoft";
    if (bytes || !hasJournal()) return (bytes && formatIn(bufferSource(bytes))) ?? "damaged";
    const format = whileBeingReplaced(disk);
    if (format !== undefined) return format;
  }
  return "damaged";
}

export function refuseNewerFormat(disk: Disk, format = formatOf(disk)): void {
  if (typeof format !== "number" || format <= FORMAT) return;
  throw new VssError(
    "NEWER_FORMAT",
    `The database in ${disk.path} has format ${format}, and this vss reads up to ${FORMAT}.`,
    {
      hint: "Install a newer vss.",
      data: { format },
    },
  );
}

export function damagedFormat(disk: Disk): DamageError {
  return new DamageError(`${pathIn(disk, VERSION_FILE)} is missing or damaged.`, { hint: "Run `vss analyze --fix`." });
}
