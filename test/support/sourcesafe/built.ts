import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { record } from "./bytes.js";
import type { BuiltItem, Stored } from "./item.js";

/** Which record of a log: the header, a version's record, or the nth of a kind, counted from 0. */
export type Place = "header" | { version: number } | { signature: "FD" | "MC" | "PF" | "BF" | "CF"; index?: number };

export function rewrite(file: string, change: (bytes: Buffer) => Buffer): void {
  writeFileSync(file, change(readFileSync(file)));
}

export function flipByte(file: string, offset: number): void {
  rewrite(file, (bytes) => bytes.fill(bytes.readUInt8(offset) ^ 0xff, offset, offset + 1));
}

/** Changes a record's body and gives it a right CRC, as a faulty client would. */
export function forgeRecord(file: string, offset: number, change: (body: Buffer) => unknown): void {
  rewrite(file, (bytes) => {
    const body = bytes.subarray(offset + 8, offset + 8 + bytes.readUInt32LE(offset));
    change(body);
    record(bytes.toString("latin1", offset + 4, offset + 6), body).copy(bytes, offset);
    return bytes;
  });
}

/** A database on disk, and the ways in which one gets damaged. Items are named by their `$/` path. */
export class BuiltDatabase {
  constructor(
    readonly folder: string,
    /** The path of a file under the data folder. */
    readonly inData: (name: string) => string,
    private readonly find: (path: string) => BuiltItem,
  ) {}

  logFile(path: string): string {
    const { physical } = this.find(path);
    return this.inData(`${physical[0]}/${physical}`);
  }

  dataFile(path: string, which: "current" | "other" = "current"): string {
    const { physical, letter } = this.find(path);
    return this.inData(`${physical[0]}/${physical}.${(letter === "a") === (which === "current") ? "a" : "b"}`);
  }

  offsetOf(path: string, place: Place): number {
    if (place === "header") return 52;
    const { versions, records } = this.find(path);
    const stored: Stored | undefined =
      "version" in place
        ? versions.get(place.version)
        : records.filter(({ signature }) => signature === place.signature)[place.index ?? 0];
    if (!stored) throw new Error(`${path} has no record ${JSON.stringify(place)}`);
    return stored.offset;
  }

  loseLog(path: string): void {
    rmSync(this.logFile(path));
  }

  loseData(path: string): void {
    rmSync(this.dataFile(path));
  }

  loseNames(): void {
    rmSync(this.inData("names.dat"));
  }

  corruptData(path: string, offset = 0): void {
    flipByte(this.dataFile(path), offset);
  }

  /** Leaves the record failing its CRC. */
  corruptRecord(path: string, place: Place): void {
    flipByte(this.logFile(path), this.offsetOf(path, place) + 8 + 5);
  }

  forge(path: string, place: Place, change: (body: Buffer) => unknown): void {
    forgeRecord(this.logFile(path), this.offsetOf(path, place), change);
  }

  /** Forges the nth entry of a project's list. */
  forgeEntry(project: string, index: number, change: (body: Buffer) => unknown): void {
    forgeRecord(this.dataFile(project), index * 64, change);
  }

  lieAboutLength(path: string, place: Place, length = 0xfffffff0): void {
    rewrite(this.logFile(path), (bytes) => {
      bytes.writeUInt32LE(length, this.offsetOf(path, place));
      return bytes;
    });
  }

  /** Makes a version's record name itself as the one before. */
  loopHistory(path: string, version: number): void {
    this.forge(path, { version }, (body) => body.writeUInt32LE(this.offsetOf(path, { version })));
  }

  truncateLog(path: string, place: Place): void {
    rewrite(this.logFile(path), (bytes) => bytes.subarray(0, this.offsetOf(path, place) + 20));
  }

  copyInTextMode(path: string, to: "lf" | "crlf"): void {
    const convert = (text: string): string =>
      to === "lf" ? text.replaceAll("\r\n", "\n") : text.replaceAll("\n", "\r\n");
    rewrite(this.dataFile(path), (bytes) => Buffer.from(convert(bytes.toString("latin1")), "latin1"));
  }

  leaveStaleData(path: string, content: string): void {
    writeFileSync(this.dataFile(path, "other"), content);
  }
}
