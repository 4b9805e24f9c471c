import type { Progress } from "../../vss/base/task.js";
import { formatBytes, printable } from "../../vss/base/text.js";
import type { Terminal } from "./terminal.js";

const SHOWN_AFTER_MS = 300;
const WIDTH = 24;

/** From here on, a count of items alone could stand still for long. */
const BYTES_SHOWN_FROM = 16 << 20;

export function progressLine({ phase, done, total, unit, bytes = 0 }: Progress): string {
  const amount = (value: number): string => (unit === "bytes" ? formatBytes(value) : String(value));
  const shown = total === 0 ? done : Math.min(done, total);
  const passed =
    bytes >= (unit === "bytes" ? shown : 0) + BYTES_SHOWN_FROM
      ? ` (${Math.floor(bytes / 2 ** 20).toLocaleString("en")} MiB read)`
      : "";
  if (total === 0) return `${`${phase} ${done > 0 ? amount(done) : ""}`.trimEnd()}${passed}`;
  const filled = Math.floor((shown / total) * WIDTH);
  return `${phase} [${"#".repeat(filled)}${"-".repeat(WIDTH - filled)}] ${amount(shown)} of ${amount(total)}${passed}`;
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
