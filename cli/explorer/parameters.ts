import { invalidArgument } from "../../vss/base/errors.js";
import { isFullPath } from "../../vss/repository/model/paths.js";

/** A request's query string. An empty value counts as not given. */
export class Parameters {
  private readonly values: URLSearchParams;

  constructor(query: string) {
    this.values = new URLSearchParams(query);
  }

  text(name: string): string | undefined {
    return this.values.get(name) || undefined;
  }

  number(name: string): number | undefined {
    const written = this.text(name);
    if (written === undefined) return undefined;
    if (!/^[1-9]\d{0,14}$/.test(written)) throw invalidArgument(`${JSON.stringify(written)} is not a ${name} number.`);
    return Number(written);
  }

  /** Always a full path, so that no answer depends on the folder that the explorer was started in. */
  get project(): string | undefined {
    const path = this.text("path");
    if (path !== undefined && !isFullPath(path)) throw invalidArgument(`${path} does not start with $/.`);
    return path;
  }

  get path(): string {
    return this.project ?? "$/";
  }

  /** Which item the path means, and which of its versions. */
  get when(): { at: string | undefined; version: number | undefined } {
    return { at: this.text("at"), version: this.number("version") };
  }
}
