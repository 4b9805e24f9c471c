// Type guards for JSON read from disk. They check in place and copy nothing, because Analyze runs one on every record.

export type Shape<T> = (value: unknown) => value is T;
export type Infer<S> = S extends Shape<infer T> ? T : never;

type Fields = Record<string, Shape<unknown>>;
type OptionalKeys<F extends Fields> = { [K in keyof F]: undefined extends Infer<F[K]> ? K : never }[keyof F];
type Flatten<T> = { [K in keyof T]: T[K] };
type ObjectOf<F extends Fields> = Flatten<
  { [K in Exclude<keyof F, OptionalKeys<F>>]: Infer<F[K]> } & { [K in OptionalKeys<F>]?: Infer<F[K]> }
>;

export const text = (value: unknown): value is string => typeof value === "string";
export const flag = (value: unknown): value is boolean => typeof value === "boolean";
export const number = (value: unknown): value is number => typeof value === "number" && Number.isFinite(value);
/** A whole number, zero or more. */
export const count = (value: unknown): value is number =>
  typeof value === "number" && Number.isSafeInteger(value) && value >= 0;
export const anything = (_value: unknown): _value is unknown => true;

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function matching(pattern: RegExp): Shape<string> {
  return (value): value is string => typeof value === "string" && pattern.test(value);
}

export function oneOf<const T extends readonly (string | number | boolean | null)[]>(...values: T): Shape<T[number]> {
  const allowed = new Set<unknown>(values);
  return (value): value is T[number] => allowed.has(value);
}

export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  return (value): value is T | undefined => value === undefined || shape(value);
}

export function nullable<T>(shape: Shape<T>): Shape<T | null> {
  return (value): value is T | null => value === null || shape(value);
}

export function listOf<T>(shape: Shape<T>): Shape<T[]> {
  return (value): value is T[] => Array.isArray(value) && value.every(shape);
}

export function tupleOf<S extends Shape<unknown>[]>(...shapes: S): Shape<{ [K in keyof S]: Infer<S[K]> }> {
  return (value): value is { [K in keyof S]: Infer<S[K]> } => {
    if (!Array.isArray(value) || value.length !== shapes.length) return false;
    for (let at = 0; at < shapes.length; at++) if (!shapes[at]?.(value[at])) return false;
    return true;
  };
}

export function mapOf<T>(shape: Shape<T>): Shape<Record<string, T>> {
  return (value): value is Record<string, T> => isObject(value) && Object.values(value).every((field) => shape(field));
}

/** Fields that are not named are let through. */
export function object<F extends Fields>(fields: F): Shape<ObjectOf<F>> {
  const names = Object.keys(fields);
  const shapes = Object.values(fields);
  return (value): value is ObjectOf<F> => {
    if (!isObject(value)) return false;
    for (let at = 0; at < names.length; at++) if (!shapes[at]?.(value[names[at] ?? ""])) return false;
    return true;
  };
}

export function anyOf<S extends Shape<unknown>[]>(...shapes: S): Shape<Infer<S[number]>> {
  return (value): value is Infer<S[number]> => shapes.some((shape) => shape(value));
}

/** Undefined when the text is not JSON, or not of that shape. */
export function parseJson<T>(json: string, shape: Shape<T>): T | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return shape(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
