import type { Problem } from "../model/model.js";

/** Gathers what is wrong with one file, so that a single run shows all of it. */
export class Problems {
  private readonly found: Problem[] = [];
  errorCount = 0;

  add(severity: Problem["severity"], line: number, message: string): void {
    if (severity === "error") this.errorCount++;
    this.found.push({ line, severity, message });
  }

  byLine(): Problem[] {
    return this.found.toSorted((a, b) => a.line - b.line);
  }
}
