// Physical names: the eight letters that an item's log is filed under.
declare const brand: unique symbol;

/** The eight letters that name an item's files under data/, always in lower case here. */
export type Physical = string & { readonly [brand]: "Physical" };

function isPhysical(text: string): text is Physical {
  return /^[a-z]{8}$/.test(text);
}

/** Accepts either case. Nothing else passes, so a physical name is always safe in a path. */
export function parsePhysical(text: string): Physical | undefined {
  const lower = text.toLowerCase();
  return isPhysical(lower) ? lower : undefined;
}

/** The name of the item that was created `serial`th: base 26, with the first letter fastest. */
export function physicalAt(serial: number): Physical {
  const letters = Array.from({ length: 8 }, (_, place) => 97 + (Math.floor(serial / 26 ** place) % 26));
  const name = String.fromCharCode(...letters);
  if (!isPhysical(name)) throw new RangeError(`No physical name has the number ${serial}.`);
  return name;
}

export function serialOf(physical: Physical): number {
  let serial = 0;
  for (let place = 7; place >= 0; place--) serial = serial * 26 + physical.charCodeAt(place) - 97;
  return serial;
}

export const ROOT: Physical = physicalAt(0);
