export interface Token {
  kind: "word" | "string" | "equals";
  text: string;
  line: number;
}

const ESCAPE = /\\(x[\da-fA-F]{2}|[0-7]{3}|.)/gs;
const NAMED = new Map(Object.entries({ a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" }));

function decodeEscape(code: string): string | undefined {
  if (code === "\\" || code === '"') return code;
  if (code.length === 1) return NAMED.get(code);
  return String.fromCharCode(code.startsWith("x") ? Number.parseInt(code.slice(1), 16) : Number.parseInt(code, 8));
}

/** Many installers paste a path in without escaping it. Such a string is taken as it stands: C:\temp has no tab. */
function decodeString(body: string): string {
  const hasDrivePath = /\b[A-Za-z]:\\(?![\\"]|x[01])/.test(body);
  const hasBadEscape = [...body.matchAll(ESCAPE)].some(([, code = ""]) => decodeEscape(code) === undefined);
  if (hasDrivePath || hasBadEscape) return body;
  return body.replace(ESCAPE, (whole, code: string) => decodeEscape(code) ?? whole);
}

/** What can follow a string: the line's end, a comment, another string, a keyword or the next key. */
const AFTER_STRING = /[ \t]*(?:\n|$|\/\/|"(?![ \t]*(?:\n|$))|(?:start|end)\b|[a-z]+\s*=)/iy;

function closingQuote(text: string, from: number, lineEnd: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === '"') {
      AFTER_STRING.lastIndex = at + 1;
      if (at > lineEnd || AFTER_STRING.test(text)) return at;
      // Unless it is the line's last, this is a quote that the installer left unescaped inside its message.
      const next = text.indexOf('"', at + 1);
      if (next < 0 || next > lineEnd) return at;
    }
  }
  return -1;
}

/** Where the string that opens at `start` closes, or -1. */
function stringEnd(text: string, start: number, lineEnd: number): number {
  const end = closingQuote(text, start + 1, lineEnd);
  if (end >= 0 && end <= lineEnd) return end;
  // An unescaped path that ends in a backslash, as in "C:\", seems to escape its own closing quote.
  const rest = text.slice(start + 1, lineEnd).trimEnd();
  return rest.endsWith('\\"') ? start + rest.length : end;
}

/** `text` has line feeds as its only line ends. */
export function tokensOf(text: string, fail: (line: number, message: string) => never): Token[] {
  const tokens: Token[] = [];
  const word = /(?:[^\s="/]|\/(?!\/)){1,256}/y;
  let line = 0;
  let lineEnd = -1;
  for (let at = 0; at < text.length; at++) {
    while (at > lineEnd) {
      const next = text.indexOf("\n", lineEnd + 1);
      lineEnd = next < 0 ? text.length : next;
      line++;
    }
    if (text.startsWith("//", at)) at = lineEnd;
    else if (text[at] === "=") tokens.push({ kind: "equals", text: "=", line });
    else if (text[at] === '"') {
      const end = stringEnd(text, at, lineEnd);
      if (end < 0) fail(line, "a string is never closed");
      tokens.push({ kind: "string", text: decodeString(text.slice(at + 1, end)), line });
      at = end;
    } else {
      word.lastIndex = at;
      const found = word.exec(text)?.[0];
      if (found === undefined) continue;
      tokens.push({ kind: "word", text: found, line });
      at += found.length - 1;
    }
  }
  return tokens;
}
