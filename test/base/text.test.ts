import { expect, test } from "vitest";
import { decodeText, encodeText, linesOf, printable } from "../../vss/base/text.js";

const utf16 = Buffer.from("Zoë = 5 €", "utf16le");

test.each([
  ["UTF-8", Buffer.from("Zoë = 5 €")],
  ["UTF-8 with a mark", Buffer.from("\uFEFFZoë = 5 €")],
  ["UTF-16 with a mark", Buffer.concat([Buffer.from([0xff, 0xfe]), utf16])],
  ["UTF-16 without a mark", utf16],
  ["big-endian UTF-16", Buffer.from(utf16).swap16()],
  ["Windows-1252", Buffer.from("Zo\xeb = 5 \x80", "latin1")],
])("%s is read as text and written back byte for byte", (_name, bytes) => {
  const decoded = decodeText(bytes);
  expect(decoded.text).toBe("Zoë = 5 €");
  expect(encodeText(decoded.text, decoded)).toEqual(bytes);
});

test("lines end in any way, and the file ends at Ctrl-Z", () => {
  expect(linesOf("a\r\nb\rc\nd\r\r\ne\x1ajunk")).toEqual(["a", "b", "c", "d", "e"]);
});

test("control characters are shown, not obeyed", () => {
  expect(printable("a\x1b[2J\r\n\tb\u202e")).toBe("a\\x1b[2J\\x0d\n\tb\\u202e");
});
