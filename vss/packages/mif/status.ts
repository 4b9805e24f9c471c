import type { MifKeys } from "../model/model.js";

export const STATUS_CLASS = "MICROSOFT|JOBSTATUS|1.0";
export const COMPONENT_CLASS = "DMTF|ComponentID|1.0";

/** What an installer reports. */
export interface StatusMif {
  status: "success" | "failed";
  description: string;
  manufacturer?: string;
  product?: string;
  version?: string;
  locale?: string;
  serialNumber?: string;
  /** When it was installed, as the installer wrote it. */
  installation?: string;
}

/** The ComponentID group's attributes, in the order of their IDs. */
export const COMPONENT_ATTRIBUTES = [
  ["manufacturer", "Manufacturer"],
  ["product", "Product"],
  ["version", "Version"],
  ["locale", "Locale"],
  ["serialNumber", "Serial Number"],
  ["installation", "Installation"],
] as const;

function comparable(text: string | undefined): string | undefined {
  return text?.trim().normalize("NFC").toLowerCase();
}

function stemOf(path: string | undefined): string | undefined {
  return comparable(path?.split(/[/\\]/).at(-1))?.replace(/\.mif$/, "");
}

/** Every key that the definition sets must agree, whatever the case. With none set, any MIF belongs. */
export function mifBelongsTo(keys: MifKeys, mif: StatusMif, fileName: string): boolean {
  const pairs = [
    [stemOf(keys.fileName), stemOf(fileName)],
    [keys.name, mif.product],
    [keys.version, mif.version],
    [keys.publisher, mif.manufacturer],
  ];
  return pairs.every(([wanted, found]) => wanted === undefined || comparable(wanted) === comparable(found));
}
