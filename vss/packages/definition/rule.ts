// Parses a detection rule: file sections joined by AND and OR.
import { excerpt, MAX_NESTING } from "../model/input.js";
import type { Rule } from "../model/model.js";
import type { Problems } from "./problems.js";

export interface RulePart {
  /** `AND` or `OR` in any case, a parenthesis, or else a file's section name. */
  text: string;
  line: number;
}

/** Recursive descent. Each method gives undefined once a mistake has been reported. */
class RuleParser {
  private at = 0;

  constructor(
    private readonly parts: readonly RulePart[],
    private readonly problems: Problems,
  ) {}

  whole(): Rule | undefined {
    const rule = this.chain("or", 0);
    const extra = this.parts[this.at];
    return rule && extra ? this.unexpected(extra) : rule;
  }

  /** Operands lie side by side, so only parentheses make a rule deeper. */
  private chain(kind: "and" | "or", depth: number): Rule | undefined {
    const operands: Rule[] = [];
    do {
      const operand = kind === "or" ? this.chain("and", depth) : this.operand(depth);
      if (!operand) return undefined;
      operands.push(operand);
    } while (this.take(kind));
    return operands.length === 1 ? operands[0] : { kind, operands };
  }

  private operand(depth: number): Rule | undefined {
    const part = this.parts[this.at++];
    if (!part) return this.fail(this.parts.at(-1), "The detection rule ends where a file is expected.");
    if (/^(?:and|or|\))$/i.test(part.text)) {
      return this.fail(part, `The detection rule has "${part.text}" where a file is expected.`);
    }
    if (part.text !== "(") return { kind: "file", section: part.text };
    if (depth === MAX_NESTING) return this.fail(part, `Parentheses nest deeper than the limit of ${MAX_NESTING}.`);
    const inner = this.chain("or", depth + 1);
    if (!inner || this.take(")")) return inner;
    const next = this.parts[this.at];
    return next ? this.unexpected(next) : this.fail(part, "This parenthesis is never closed.");
  }

  private take(word: string): boolean {
    const found = this.parts[this.at]?.text.toLowerCase() === word;
    if (found) this.at++;
    return found;
  }

  private unexpected(part: RulePart): undefined {
    if (part.text === ")") return this.fail(part, "This parenthesis was never opened.");
    return this.fail(part, `AND or OR is missing before "${excerpt(part.text)}".`);
  }

  private fail(part: RulePart | undefined, message: string): undefined {
    this.problems.add("error", part?.line ?? 1, message);
    return undefined;
  }
}

/** AND binds tighter than OR. */
export function parseRule(parts: readonly RulePart[], problems: Problems): Rule | undefined {
  return new RuleParser(parts, problems).whole();
}

/** The parts that read back as this rule, with no more parentheses than it needs. */
export function partsOf(rule: Rule): string[] {
  if (rule.kind === "file") return [rule.section];
  return rule.operands.flatMap((operand, index) => {
    const isBare = operand.kind === "file" || (rule.kind === "or" && operand.kind === "and");
    const parts = isBare ? partsOf(operand) : ["(", ...partsOf(operand), ")"];
    return index === 0 ? parts : [rule.kind.toUpperCase(), ...parts];
  });
}
