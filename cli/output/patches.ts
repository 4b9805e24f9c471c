import { safeLine } from "../../vss/base/text.js";
import { readable } from "../../vss/repository/text/raw-text.js";
import type { FileDiff } from "../../vss/workspace/diff.js";
import type { Invocation } from "../invocation/invocation.js";

const COLOURS: Record<string, number> = { "+": 32, "-": 31, "@": 36 };

/** For JSON and for screens. A line that is not UTF-8 is read as Windows-1252. */
export function patchText({ patch }: FileDiff): string {
  return patch.toString("latin1").split("\n").map(readable).join("\n");
}

/** The exact bytes for a pipe or a file. On a screen, coloured text that cannot drive the terminal. */
export async function writePatches(cli: Invocation, diffs: readonly FileDiff[]): Promise<void> {
  const shown = (line: string): string => {
    const colour = cli.terminal.env.NO_COLOR ? undefined : COLOURS[line.charAt(0)];
    return colour ? `\x1b[${colour}m${safeLine(line)}\x1b[0m` : safeLine(line);
  };
  for (const diff of diffs)
    await cli.write(cli.isOnScreen ? patchText(diff).split(/\r?\n/).map(shown).join("\n") : diff.patch);
}
