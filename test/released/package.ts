// A package whose programs leave a line in the site's `trace` each time that they run.
import { definition, INSTALL, INVENTORY, UNINSTALL } from "../distribution/kit.js";

export const toolFiles = (version: string) => ({
  "tool/tool.sms": definition([INSTALL, UNINSTALL], { version, tail: INVENTORY }),
  "tool/install.sh": 'cp -f tool.bin "$SITE/target/" && echo "install $VSS_JOB $VSS_MACHINE" >> "$SITE/trace"\n',
  "tool/uninstall.sh": 'echo "uninstall $VSS_JOB $VSS_MACHINE" >> "$SITE/trace"\n',
  "tool/tool.bin": `payload ${version}`,
  "target/": "",
});

export const agent = (verb: string, machine = "pc1", point = "point") =>
  `agent ${verb} --point ${point} --trust admins.txt --state state-${machine} --root target --machine ${machine}`;
