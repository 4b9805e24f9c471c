import { limitExceeded } from "../../base/errors.js";

/** Eight letters, counted in base 26 with the first letter fastest. It names an item's files for life. */
export type Physical = string & { readonly __brand: "physical" };

const PATTERN = /^[a-z]{8}$/;

export function isPhysical(value: unknown): value is Physical {
  return typeof value === "string" && PATTERN.test(value);
}

export function physicalAt(index: number): Physical {
  let name = "";
  for (let rest = index; name.length < 8 || rest > 0; rest = Math.floor(rest / 26)) {
    name += String.fromCharCode(97 + (rest % 26));
  }
  if (!isPhysical(name)) throw limitExceeded("The number of items", "26^8");
  return name;
}

export function indexOf(physical: Physical): number {
  let index = 0;
  for (let at = 7; at >= 0; at--) index = index * 26 + physical.charCodeAt(at) - 97;
  return index;
}

export const ROOT = physicalAt(0);
