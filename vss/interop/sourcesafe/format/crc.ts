import { crc32 } from "../../../base/checksum.js";

/** SourceSafe's CRC-32 lacks the usual inversion at both ends, so both are cancelled here. */
export function dataCrc(bytes: Uint8Array): number {
  return ~crc32(bytes, 0xffffffff) >>> 0;
}

export function recordCrc(body: Uint8Array): number {
  const crc = dataCrc(body);
  return (crc >>> 16) ^ (crc & 0xffff);
}
