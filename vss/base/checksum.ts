import crypto from "node:crypto";
import zlib from "node:zlib";
import CRC32 from "crc-32";

/** Below this size the call into zlib costs more than it saves. */
const NATIVE_FROM = 40;

/** The CRC-32 of zip and PNG, unsigned. `seed` is the CRC of the bytes before these. */
export function crc32(bytes: Uint8Array, seed = 0): number {
  // zlib.crc32 is several times faster, but arrived only in Node 20.15.
  if (bytes.length >= NATIVE_FROM && typeof zlib.crc32 === "function") return zlib.crc32(bytes, seed);
  return CRC32.buf(bytes, seed) >>> 0;
}

export function sha256(bytes: Uint8Array | string): string {
  // The one-shot form takes half the time on a small file, and arrived in Node 20.12.
  return typeof crypto.hash === "function"
    ? crypto.hash("sha256", bytes)
    : crypto.createHash("sha256").update(bytes).digest("hex");
}
