// The value of ss.exe's -V switch.
import { invalidArgument } from "../../vss/base/errors.js";

const DATE = /^(\d\d?)[/.-](\d\d?)[/.-](\d\d|\d{4})(?:[; ]\s*(\d\d?):(\d\d)(?::(\d\d))?\s*(?:([ap])m?)?)?$/i;

/** Month first, in local time: `3/03/95;3:00p`. An ISO date is taken as it is. */
function classicDate(written: string): string {
  if (/^\d{4}-/.test(written)) return written.replace(";", "T");
  const [, month, day, year, hour, minute, second, half] = DATE.exec(written.trim()) ?? [];
  if (!year || Number(month) > 12 || (half && Number(hour) > 12)) {
    throw invalidArgument(
      `${written} is not a date as ss.exe writes them.`,
      "Write the month first, as in -Vd3/03/95;3:00p.",
    );
  }
  const two = (value: number | string | undefined): string => String(value).padStart(2, "0");
  const fullYear = year.length === 4 ? year : `${Number(year) < 70 ? 20 : 19}${year}`;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const clock = hour === undefined ? "" : `T${two(hours)}:${minute}${second ? `:${second}` : ""}`;
  return `${fullYear}-${two(month)}-${two(day)}${clock}`;
}

function classicVersion(written: string): string | undefined {
  if (written === "") return undefined;
  if (/^\d+$/.test(written)) return written;
  if (/^d\s*\d/i.test(written)) return `date:${classicDate(written.slice(1))}`;
  // ss.exe also takes a label without the L.
  return `label:${written.replace(/^l/i, "")}`;
}

/** `newer~older`, where either end may be left out. Without a tilde there is only `newer`. */
export function classicRange(written: string): { newer?: string; older?: string } {
  const tilde = written.search(/~(?=$|\d+$|l.|d\s*\d|\d\d?[/.-]\d\d?[/.-]\d)/is);
  if (tilde < 0) return { newer: classicVersion(written) };
  const [newer, older] = [written.slice(0, tilde), written.slice(tilde + 1)];
  // After a date, the second needs no D of its own.
  return {
    newer: classicVersion(newer),
    older: classicVersion(/^d/i.test(newer) && DATE.test(older) ? `d${older}` : older),
  };
}
