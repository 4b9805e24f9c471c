// The readers of records, logs and the journal, on damage that a CRC catches and on lies under a right CRC.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { analyze } from "../../../analyze/index.js";
import { bufferSource } from "../../../vss/disk/byte-source.js";
import { readFile } from "../../../vss/disk/file-operations.js";
import * as vss from "../../../vss/index.js";
import { encodeRecord, scanRecords } from "../../../vss/store/format/record.js";
import { dump } from "../../support/dump.js";
import { seeded } from "../../support/random.js";
import { dataFiles, eventfulDatabase, on, put } from "../eventful.js";

type Random = ReturnType<typeof seeded>;
const LIES = [
  "0",
  "1",
  "-1",
  "2",
  "7",
  "4294967295",
  "9007199254740991",
  "1e400",
  "null",
  '"x"',
  "[]",
  "{}",
  '"../.."',
  '"aaaaaaaa"',
  '"baaaaaaa"',
];

function lie(text: string, random: Random) {
  const values = [...text.matchAll(/(?<=[:,[])(\d+|"[^"]*"(?!:))/g)];
  const { index = 0, 0: value = "" } = values[random.below(values.length || 1)] ?? {};
  return text.slice(0, index) + LIES[random.below(LIES.length)] + text.slice(index + value.length);
}

function mutate(bytes: Buffer, random: Random) {
  const records = [...scanRecords(bufferSource(bytes))];
  const record = records[random.below(records.length || 1)];
  if (!record || record.type === "bad" || random.below(4) === 0) {
    const at = random.below(bytes.length + 1);
    return Buffer.concat([
      bytes.subarray(0, at),
      random.bytes(random.below(40)),
      bytes.subarray(random.below(2) ? at + random.below(40) : random.below(at + 1)),
    ]);
  }
  let body: Buffer = Buffer.from(record.body);
  if (record.type === "window") body.set(random.bytes(2), random.below(body.length - 1));
  else if (record.type === "events") body = deflateRawSync(lie(inflateRawSync(body).toString(), random));
  else body = Buffer.from(lie(body.toString(), random));
  const middle = [
    [encodeRecord(record.type, body)],
    [],
    [bytes.subarray(record.start, record.end), bytes.subarray(record.start, record.end)],
  ];
  return Buffer.concat([
    bytes.subarray(0, record.start),
    ...(middle[Math.max(0, random.below(8) - 5)] ?? []),
    bytes.subarray(record.end),
  ]);
}

test("no file makes a reader hang, allocate wildly, or throw anything but a typed error", async () => {
  const { disk } = await eventfulDatabase();
  const files = dataFiles(disk);
  const random = seeded(Number(process.env.FUZZ_SEED ?? 6));
  const onlyTyped = (error: unknown) => {
    if (!(error instanceof vss.VssError)) throw error;
  };
  const runs = Number(process.env.FUZZ_RUNS ?? 300);
  let reported = 0;
  for (let run = 0; run < runs; run++) {
    const damaged = disk.copy();
    const path = `/db/data/${files[random.below(files.length)]}`;
    put(damaged, path, mutate(readFile(damaged, path), random));
    await vss.openDatabase("/db", on(damaged)).then(dump).catch(onlyTyped);
    const report = await analyze("/db", on(damaged)).catch(onlyTyped);
    if (report?.findings.length) reported++;
    await analyze("/db", { ...on(damaged), fix: true }).catch(onlyTyped);
  }
  expect(reported).toBeGreaterThan(runs * 0.8);
});
