// Queries over inventory. They are parsed into a tree and walked, and never run as code.
import { limitExceeded, VssError } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import { excerpt, MAX_NESTING } from "../../packages/model/input.js";
import { architectureOf } from "../../packages/model/platforms.js";
import { wildcard } from "../../repository/model/paths.js";

/** What a query can ask about one machine. */
export interface Subject {
  machine: string;
  user: string;
  groups: readonly string[];
  /** Its point's site, and those above it. */
  sites: readonly string[];
  system: string;
  architecture: string;
  cpus: number;
  memory: number;
  freeDisk: number;
  packages: ReadonlyArray<{ name: string; version: string }>;
}

const TEXT_FIELDS = {
  machine: ({ machine }) => [machine],
  user: ({ user }) => [user],
  group: ({ groups }) => groups,
  site: ({ sites }) => sites,
  system: ({ system }) => [system],
  architecture: ({ architecture }) => [architectureOf(architecture) ?? architecture],
  package: ({ packages }) => packages.flatMap(({ name, version }) => [name, `${name}@${version}`]),
} satisfies Record<string, (subject: Subject) => readonly string[]>;
type TextField = keyof typeof TEXT_FIELDS;

const NUMBER_FIELDS = ["cpus", "memory", "freeDisk"] as const;
const ORDERS = ["=", "!=", "<", "<=", ">", ">="] as const;
const ALIASES = new Map([
  ["os", "system"],
  ["arch", "architecture"],
  ["disk", "freedisk"],
  ["packages", "package"],
  ["==", "="],
  ["<>", "!="],
]);

export type Query =
  | { kind: "and" | "or"; operands: Query[] }
  | { kind: "not"; operand: Query }
  | { kind: "is" | "like"; field: TextField; value: string }
  | { kind: "number"; field: (typeof NUMBER_FIELDS)[number]; order: (typeof ORDERS)[number]; value: number };

interface Token {
  text: string;
  kind: "word" | "quoted" | "sign";
  column: number;
}

const MAX_QUERY_LENGTH = 64 << 10;
const TOKEN = /"([^"]*)"|'([^']*)'|([()]|[<>=!]=|<>|[<>=])|([^\s()<>=!"']+)|(\S)/g;

function invalid(column: number, why: string): VssError {
  return new VssError("INVALID_QUERY", `The query is not valid at column ${column}: ${why}.`, {
    hint: `Write it like: system = linux and memory >= 8GB and not package = "Plan Viewer"`,
    data: { column },
  });
}

function tokensOf(source: string): Token[] {
  return [...source.matchAll(TOKEN)].map(({ 1: double, 2: single, 3: sign, 4: word, 5: stray, index }) => {
    if (stray) throw invalid(index + 1, stray === "!" ? "! stands alone" : "this quote is never closed");
    const kind = sign ? "sign" : word ? "word" : "quoted";
    return { text: double ?? single ?? sign ?? word ?? "", kind, column: index + 1 };
  });
}

function canonical({ text }: Token): string {
  const word = text.toLowerCase().replace(/[-_]/g, "");
  return ALIASES.get(word) ?? word;
}

function isTextField(name: string): name is TextField {
  return Object.hasOwn(TEXT_FIELDS, name);
}

class Parser {
  private at = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly end: number,
  ) {}

  whole(): Query {
    const query = this.chain("or", 0);
    if (this.tokens[this.at]) throw this.expected("AND or OR");
    return query;
  }

  private expected(what: string): VssError {
    const token = this.tokens[this.at];
    const found = token ? `found "${excerpt(token.text)}"` : "the query ends";
    return invalid(token?.column ?? this.end, `${what} is expected, but ${found}`);
  }

  private takeIf(word: string): boolean {
    const token = this.tokens[this.at];
    if (!token || token.kind === "quoted" || canonical(token) !== word) return false;
    this.at++;
    return true;
  }

  private chain(kind: "and" | "or", depth: number): Query {
    const operand = (): Query => (kind === "or" ? this.chain("and", depth) : this.term(depth));
    const first = operand();
    const operands = [first];
    while (this.takeIf(kind)) operands.push(operand());
    return operands.length === 1 ? first : { kind, operands };
  }

  private term(depth: number): Query {
    if (depth > MAX_NESTING) throw limitExceeded("The nesting of the query", `${MAX_NESTING}`);
    if (this.takeIf("not")) return { kind: "not", operand: this.term(depth + 1) };
    if (!this.takeIf("(")) return this.comparison();
    const inner = this.chain("or", depth + 1);
    if (!this.takeIf(")")) throw this.expected(")");
    return inner;
  }

  private comparison(): Query {
    const field = NUMBER_FIELDS.find((name) => this.takeIf(name.toLowerCase()));
    if (field) {
      const order = ORDERS.find((sign) => this.takeIf(sign));
      if (!order) throw this.expected(`one of ${ORDERS.join(" ")}`);
      return { kind: "number", field, order, value: this.amount() };
    }
    const name = Object.keys(TEXT_FIELDS).find((known) => this.takeIf(known)) ?? "";
    if (isTextField(name)) return this.textComparison(name);
    throw this.expected(`a field (${[...Object.keys(TEXT_FIELDS), ...NUMBER_FIELDS].join(", ")})`);
  }

  private textComparison(field: TextField): Query {
    const sign = ["=", "!=", "like"].find((one) => this.takeIf(one));
    if (!sign) throw this.expected("=, != or LIKE");
    const token = this.tokens[this.at];
    if (!token || token.kind === "sign") throw this.expected("a value");
    this.at++;
    const value = (field === "architecture" && architectureOf(token.text)) || token.text;
    const test: Query = { kind: sign === "like" ? "like" : "is", field, value };
    return sign === "!=" ? { kind: "not", operand: test } : test;
  }

  private amount(): number {
    const [, digits, attached] =
      /^(\d{1,16}(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?|b)?$/i.exec(this.tokens[this.at]?.text ?? "") ?? [];
    if (digits === undefined) throw this.expected("a number such as 4 or 8GB");
    this.at++;
    const unit =
      attached?.toLowerCase() ?? [..."kmgt"].find((one) => this.takeIf(`${one}b`) || this.takeIf(`${one}ib`));
    return Number(digits) * 1024 ** (unit ? "kmgt".indexOf(unit) + 1 : 0);
  }
}

export function parseQuery(source: string): Query {
  if (source.length > MAX_QUERY_LENGTH) throw limitExceeded("The query", "64 KiB");
  return new Parser(tokensOf(source), source.length + 1).whole();
}

export function satisfies(subject: Subject, query: Query): boolean {
  switch (query.kind) {
    case "and":
      return query.operands.every((operand) => satisfies(subject, operand));
    case "or":
      return query.operands.some((operand) => satisfies(subject, operand));
    case "not":
      return !satisfies(subject, query.operand);
    case "is":
      return TEXT_FIELDS[query.field](subject).some((value) => foldName(value) === foldName(query.value));
    case "like":
      return TEXT_FIELDS[query.field](subject).some(wildcard(query.value));
    case "number": {
      const difference = subject[query.field] - query.value;
      if (query.order === "!=") return difference !== 0;
      return query.order.includes(difference === 0 ? "=" : difference < 0 ? "<" : ">");
    }
  }
}
