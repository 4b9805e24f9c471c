import { isAscii, isUtf8 } from "node:buffer";
import type { Task } from "../../base/task.js";
import { linesOf, unicodeForm } from "../../base/text.js";
import type { DataFolder } from "./data-folder.js";
import type { Decode } from "./format/fields.js";
import type { LongNames } from "./format/model.js";
import { readItem } from "./item.js";
import { type CodePage, detectCodePage } from "./locale/code-page.js";
import { readSettings, settingsBytes } from "./settings.js";
import { readAccounts, readUsers } from "./users.js";

const ENOUGH_NAMES = 300;
const MOST_TEXTS = 300;
const LONGEST_SAMPLE = 2000;

/** Gathers distinct strings that are not plain ASCII, by standing in for the decoder. */
class Samples {
  private readonly found = { name: new Set<string>(), text: new Set<string>() };

  readonly collect: Decode = (bytes, role) => {
    if (isAscii(bytes)) return "";
    const room = role === "name" || this.found.text.size < MOST_TEXTS;
    if (room) this.found[role].add(bytes.toString("latin1", 0, LONGEST_SAMPLE));
    return "";
  };

  get enough(): boolean {
    return this.found.name.size >= ENOUGH_NAMES;
  }

  all(): Buffer[] {
    return [...new Set([...this.found.name, ...this.found.text])].map((text) => Buffer.from(text, "latin1"));
  }
}

/** Latin-1 keeps each byte as one character, so the bytes can be had back. */
function sampleUsers(ini: string, data: DataFolder, samples: Samples): void {
  const ignore = (): void => {};
  readAccounts(data.files.get("um.dat"), samples.collect, ignore);
  const home = { ini, settings: readSettings(ini, "latin1", ignore), encoding: "latin1" };
  for (const { folder } of readUsers(home, [], ignore).flatMap((user) => user.workingFolders)) {
    const bytes = Buffer.from(folder, "latin1");
    if (bytes.toString("latin1") === folder) samples.collect(bytes, "text");
  }
}

/** A localised Windows leaves its zone's name in srcsafe.ini, even when every item is named in English. */
function sampleSettings(ini: string, samples: Samples): void {
  const settings = settingsBytes(ini);
  if (isUtf8(settings) || unicodeForm(settings)) return;
  for (const line of linesOf(settings.toString("latin1"))) samples.collect(Buffer.from(line, "latin1"), "text");
}

export async function guessCodePage(
  ini: string,
  data: DataFolder,
  longNames: LongNames,
  task: Task,
): Promise<CodePage> {
  const samples = new Samples();
  const source = { data, conventions: { decode: samples.collect, toUtc: () => 0, longNames } };
  task.begin("Detecting the code page", data.logs.length);
  for (const physical of data.logs) {
    if (samples.enough) break;
    readItem(source, physical);
    await task.step();
  }
  sampleUsers(ini, data, samples);
  const onlyAscii = samples.all().length === 0;
  sampleSettings(ini, samples);
  const detected = detectCodePage(samples.all());
  return onlyAscii ? { ...detected, source: "ascii", confidence: "certain" } : detected;
}
