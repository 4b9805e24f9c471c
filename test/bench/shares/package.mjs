// The content for the benchmark on shares, the same in every run.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { seeded } from "../../shares/support/random.mjs";

const FILES_PER_FOLDER = 17;
/** Its program does the least that leaves the fetched files where they can be checked. */
const DEFINITION = `[PDF]
Version=2.0
[Package Definition]
Name=App
Version=1
Programs=Install
[Install]
Name=Install
CommandLine=mv * "$INSTALLED"
CanRunWhen=AnyUserStatus
`;

export const ONE_FILE = "folder0/file0.txt";

export const noise = (seed, outputLength) => createHash("shake128", { outputLength }).update(`${seed}`).digest();

/** A definition, and text files of 2 KB on average. */
export function writePackage(top, files) {
  const random = seeded(1);
  const folders = Math.max(1, Math.round(files / FILES_PER_FOLDER));
  for (let folder = 0; folder < folders; folder++) fs.mkdirSync(`${top}/folder${folder}`, { recursive: true });
  fs.writeFileSync(`${top}/app.sms`, DEFINITION);
  for (let file = 0; file < files - 1; file++) {
    const text = noise(file, 50 + random(1900)).toString("hex");
    fs.writeFileSync(`${top}/folder${file % folders}/file${file}.txt`, text.replace(/.{1,64}/g, "$&\n"));
  }
}
