// Reads settings files ahead, side by side. One that was not foreseen, or gave trouble, is left to the plain read.

import { bestEffortAsync } from "../../base/cleanup.js";
import { unlessMissing } from "../../base/errors.js";
import { BLOCK } from "../../disk/byte-source.js";
import { readEndOverlapped } from "../../disk/network/file-end.js";
import type { Scheduler } from "../../disk/scheduler/scheduler.js";
import { readIniBytes } from "../../repository/settings/ini.js";

const GUESS = { size: 16 << 10, most: BLOCK };

export class SettingsReader {
  private readonly files = new Map<string, Buffer>();

  constructor(private readonly io: Scheduler) {}

  async load(paths: readonly string[]): Promise<void> {
    const { io, files } = this;
    const loadOne = async (path: string): Promise<void> => {
      const { size, tail } = await io.using(io.open(path, "read"), (file) => readEndOverlapped(io, file, GUESS));
      if (tail.length === size) files.set(path, tail);
    };
    if (io.depth > 1) await io.each(new Set(paths), (path) => bestEffortAsync(() => loadOne(path)));
  }

  loaded(path: string): Buffer | undefined {
    return this.files.get(path);
  }

  /** Undefined if it is missing. */
  read(path: string): Buffer | undefined {
    return this.loaded(path) ?? unlessMissing(() => readIniBytes(this.io.fs, path));
  }
}
