/** Virtual time, in milliseconds since 1970. It moves only when it is told to. */
export class Clock {
  now = Date.UTC(2030, 0, 1);

  advance(ms: number) {
    this.now += ms;
  }
}

/** `Date`, reading the time from `now`. */
export function dateOn(now: () => number): DateConstructor {
  return new Proxy(Date, {
    construct: (real, given) => Reflect.construct(real, given.length > 0 ? given : [Math.floor(now())]),
    get: (real, name) => (name === "now" ? () => Math.floor(now()) : Reflect.get(real, name)),
  });
}
