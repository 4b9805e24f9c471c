function tableOf(step: (crc: number) => number, start: (byte: number) => number): Uint16Array {
  return Uint16Array.from({ length: 256 }, (_, byte) => {
    let crc = start(byte);
    for (let bit = 0; bit < 8; bit++) crc = step(crc);
    return crc;
  });
}

const FORWARD = tableOf(
  (crc) => (crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1),
  (byte) => byte << 8,
);
const REFLECTED = tableOf(
  (crc) => (crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1),
  (byte) => byte,
);

/** The byte sum and three CCITT CRC-16 variants, in one pass: nothing on record says which of them SMS used. */
export class Digest {
  sum = 0;
  xmodem = 0;
  ccittFalse = 0xffff;
  kermit = 0;

  update(bytes: Uint8Array): void {
    let { sum, xmodem, ccittFalse, kermit } = this;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at] ?? 0;
      sum += byte;
      xmodem = ((xmodem << 8) & 0xffff) ^ (FORWARD[(xmodem >>> 8) ^ byte] ?? 0);
      ccittFalse = ((ccittFalse << 8) & 0xffff) ^ (FORWARD[(ccittFalse >>> 8) ^ byte] ?? 0);
      kermit = (kermit >>> 8) ^ (REFLECTED[(kermit ^ byte) & 0xff] ?? 0);
    }
    Object.assign(this, { sum, xmodem, ccittFalse, kermit });
  }
}
