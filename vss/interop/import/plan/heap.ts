/** A priority queue: `pop` gives the value that `compare` puts first. */
export class Heap<T extends object> {
  private readonly values: T[] = [];

  constructor(private readonly compare: (a: T, b: T) => number) {}

  push(value: T): void {
    const { values } = this;
    let at = values.length;
    while (at > 0) {
      const parent = values[(at - 1) >> 1];
      if (!parent || this.compare(parent, value) <= 0) break;
      values[at] = parent;
      at = (at - 1) >> 1;
    }
    values[at] = value;
  }

  pop(): T | undefined {
    const { values } = this;
    const first = values[0];
    const last = values.pop();
    if (!last || values.length === 0) return first;
    let at = 0;
    for (;;) {
      const [left, right] = [values[2 * at + 1], values[2 * at + 2]];
      const isRight = left && right && this.compare(right, left) < 0;
      const child = isRight ? right : left;
      if (!child || this.compare(last, child) <= 0) break;
      values[at] = child;
      at = 2 * at + (isRight ? 2 : 1);
    }
    values[at] = last;
    return first;
  }
}
