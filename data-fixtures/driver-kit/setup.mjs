// What INSTALL.BAT does under DOS, for any system that has Node. BEEPER_DIR stands in for C:\BEEPER.
import fs from "node:fs";
import { join } from "node:path";

const FILES = ["BEEPER.SYS", "BEEPER.INI"];
const target = process.env.BEEPER_DIR;
if (!target) {
  console.error("Set BEEPER_DIR to the folder to install into.");
  process.exit(2);
}

if (process.argv[2] === "uninstall") {
  for (const name of FILES) fs.rmSync(join(target, name), { force: true });
} else {
  fs.mkdirSync(target, { recursive: true });
  for (const name of FILES) fs.copyFileSync(join("DRIVERS", name), join(target, name));
}
