import type { Source } from "../../vss/disk/byte-source.js";
import type { Fingerprint } from "../../vss/store/format/digest.js";

export interface Donor {
  /** For the account of the repair. */
  name: string;
  /** Each source is the caller's to close. */
  offer(wanted: Fingerprint): AsyncIterable<Source> | Iterable<Source>;
  close?(): void;
}
