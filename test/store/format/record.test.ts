import { expect, test } from "vitest";
import { mendedReadings } from "../../../analyze/repair/mend/records.js";
import { crc32 } from "../../../vss/base/checksum.js";
import { bufferSource, readAll } from "../../../vss/disk/byte-source.js";
import { retryWhileBusy } from "../../../vss/disk/scheduler/retries.js";
import { indexOf, physicalAt } from "../../../vss/store/format/physical.js";
import { encodeJson, encodeRecord, scanRecords } from "../../../vss/store/format/record.js";
import { systemError } from "../../support/memory-disk.js";

test("the CRC is that of zip, for small and large input alike", () => {
  expect(crc32(Buffer.from("123456789"))).toBe(0xcbf43926);
  expect(crc32(Buffer.alloc(4096))).toBe(0xc71c0011);
});

test("a record is framed as docs/format.md says", () => {
  expect(encodeRecord("value", "{}").toString("hex")).toBe("f5560056020000007b7d6dc715fb02000000");
});

test("physical names count in base 26, first letter fastest", () => {
  const names = { 0: "aaaaaaaa", 1: "baaaaaaa", 25: "zaaaaaaa", 26: "abaaaaaa", 677: "babaaaaa" };
  for (const [index, name] of Object.entries(names))
    expect([physicalAt(Number(index)), indexOf(physicalAt(Number(index)))]).toEqual([name, Number(index)]);
});

test("whichever byte of a record is damaged, the next is found again, and the byte is mended", () => {
  const [first, second] = [encodeJson("event", { any: "thing" }), encodeJson("state", { at: 1 })];
  const sound = Buffer.concat([first, second]);
  for (let position = 0; position < first.length; position++) {
    for (const mask of [1, 0x80, 0xff]) {
      const damaged = Buffer.from(sound);
      damaged[position] ^= mask;
      expect([...scanRecords(bufferSource(damaged))].map(({ type, start }) => [type, start])).toEqual([
        ["bad", 0],
        ["state", first.length],
      ]);
      expect(mendedReadings(bufferSource(damaged)).map(readAll)).toEqual([sound]);
    }
  }
});

test("records inside stored content are not taken for the file's own", () => {
  const outer = encodeRecord("window", Buffer.concat([Buffer.alloc(9), encodeJson("state", {})]));
  outer[8] ^= 1;
  expect([...scanRecords(bufferSource(outer))].map(({ type }) => type)).toEqual(["bad"]);
});

test("a call that a virus scanner blocks for a moment is tried again, on Windows only", () => {
  const blockedTwice = () => {
    let calls = 0;
    return () => {
      if (++calls <= 2) throw systemError("EBUSY", "rename", "x");
      return "done";
    };
  };
  expect(retryWhileBusy(blockedTwice(), () => true)).toBe("done");
  expect(() => retryWhileBusy(blockedTwice(), () => false)).toThrow(/EBUSY/);
});
