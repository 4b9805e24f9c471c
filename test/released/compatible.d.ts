// What types.test.ts asks the compiler about each export. An answer is `never`, or names what has been lost.
import type { Database as NewDatabase } from "new";
import type { Database as OldDatabase } from "old";

type Callable = (...args: never[]) => unknown;
type Opaque = OldDatabase | NewDatabase | Uint8Array | Date | RegExp | AbortSignal | NodeJS.ReadableStream;

/** Every field, parameter and literal value in a type, as a path. Assignability alone misses an optional field. */
type Paths<T, At extends string = "", Depth extends 0[] = []> = Depth["length"] extends 8
  ? never
  : T extends string | number | boolean
    ? `${At} = ${string extends T ? "string" : number extends T ? "number" : T extends object ? "brand" : T}`
    : T extends Opaque
      ? never
      : T extends Promise<infer Value> | AsyncIterable<infer Value>
        ? Paths<Value, At, Depth>
        : T extends (...args: infer Args) => infer Result
          ? Paths<Result, `${At}()`, [...Depth, 0]> | ParameterPaths<Required<Args>, At, [...Depth, 0]>
          : T extends readonly (infer Item)[]
            ? Paths<Item, `${At}[]`, [...Depth, 0]>
            : T extends object
              ? FieldPaths<T, keyof T, At, [...Depth, 0]>
              : never;

type FieldPaths<T, Key extends keyof T, At extends string, Depth extends 0[]> = Key extends string
  ? string extends Key
    ? Paths<T[Key], `${At}.*`, Depth>
    : `${At}.${Key}` | Paths<T[Key], `${At}.${Key}`, Depth>
  : never;

type ParameterPaths<Args, At extends string, Depth extends 0[], Key = keyof Args> = Key extends keyof Args & `${number}`
  ? `${At}(${Key})` | Paths<Args[Key], `${At}(${Key})`, Depth>
  : never;

export type Lost<Old, New> = Exclude<Paths<Old>, Paths<New>>;

/** What a program can rely on in a value that it is given. A set of names, such as history's actions, may grow. */
type Given<T> = T extends string
  ? string
  : T extends OldDatabase
    ? NewDatabase
    : T extends Opaque | Callable
      ? T
      : T extends Promise<infer Value>
        ? Promise<Given<Value>>
        : T extends object
          ? { [Key in keyof T]: Given<T[Key]> }
          : T;

type Passed<Args> = { [Index in keyof Args]: Args[Index] extends OldDatabase ? NewDatabase : Args[Index] };

/** The type that today's value must have, for every use of the released one to compile. */
export type Usable<Old> = Old extends new (
  ...args: infer Args
) => infer Instance
  ? new (
      ...args: Args
    ) => Given<Instance>
  : Old extends (...args: infer Args) => infer Result
    ? (...args: Passed<Args>) => Given<Result>
    : Given<Old>;

/** A Database is a handle with a few plain fields. Its other members expose the store, which is not public. */
export type Handle<T> = { [Key in keyof T as T[Key] extends string ? Key : never]: T[Key] };
