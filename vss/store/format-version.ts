import { DamageError, unlessMissing, VssError } from "../base/errors.js";
import { count, object, oneOf } from "../base/shape.js";
import { readFile } from "./files.js";
import { type Disk, on, VERSION_FILE } from "./layout.js";
import { encodeJson, soleValue } from "./record.js";
import { bufferSource, type Source } from "./source.js";

export const FORMAT = 1;

const isVersion = object({ product: oneOf("vss"), format: count });

export function encodeFormat(): Buffer {
  return encodeJson("value", { product: "vss", format: FORMAT });
}

export function formatIn(source: Source): number | undefined {
  return soleValue(source, isVersion)?.format;
}

/** The format number. It has a checksum, so damage never looks like a newer format. */
export function formatOf(disk: Disk): number | "microsoft" | "damaged" {
  const bytes = unlessMissing(() => readFile(disk.fs, on(disk, VERSION_FILE)));
  if (bytes?.length === 2 && bytes.readUInt16LE(0) <= 8 && !disk.fs.stat(on(disk, "changes"))) return "microsoft";
  return (bytes && formatIn(bufferSource(bytes))) ?? "damaged";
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
  return new DamageError(`${on(disk, VERSION_FILE)} is missing or damaged.`, { hint: "Run `vss analyze --fix`." });
}
