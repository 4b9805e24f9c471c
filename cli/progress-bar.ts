import type { Progress } from "../vss/base/task.js";
import { formatBytes, printable } from "../vss/base/text.js";
import type { Terminal } from "./terminal.js";

const SHOWN_AFTER_MS = 300;
const WIDTH = 24;

export function progressLine({ phase, done, total, unit }: Progress): string {
  const amount = (value: number): string => (unit === "bytes" ? formatBytes(value) : String(value));
  if (total === 0) return `${phase} ${done > 0 ? amount(done) : ""}`.trimEnd();
  const filled = Math.floor(Math.min(done / total, 1) * WIDTH);
  return `${phase} [${"#".repeat(filled)}${"-".repeat(WIDTH - filled)}] ${amount(Math.min(done, total))} of ${amount(total)}`;
}

/** One line on a terminal's standard error, for work that turns out to be long. */
export class ProgressBar {
  private readonly started = process.uptime();
  private isShown = false;

  constructor(private readonly terminal: Terminal) {}

  show(progress: Progress): void {
    if ((process.uptime() - this.started) * 1000 < SHOWN_AFTER_MS) return;
    const { stderr, env } = this.terminal;
    if (!stderr.isTTY || env.TERM === "dumb") return;
    stderr.write(`\r${printable(progressLine(progress)).slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
    this.isShown = true;
  }

  clear(): void {
    if (this.isShown) this.terminal.stderr.write("\r\x1b[K");
    this.isShown = false;
  }
}
