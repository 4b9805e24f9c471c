import { isAscii } from "node:buffer";
import { invalidArgument } from "../../../base/errors.js";
import { codePages } from "../../../base/text.js";
import type { Decode } from "../format/fields.js";
import { MODELS, type Model } from "./code-page-models.js";

export interface CodePage {
  encoding: string;
  /** "ascii": all names, comments and folders are ASCII, so the code page changes none of them. */
  source: "given" | "detected" | "ascii";
  confidence: "certain" | "high" | "low";
  /** Some text outside ASCII as this code page reads it, names first. Empty when the code page was given. */
  samples: string[];
  /** The same samples in the next likeliest code pages. */
  alternatives: Array<{ encoding: string; samples: string[] }>;
}

const SHOWN = 5;
/** ASCII costs the same in every model, except where a model takes it for the second byte of a pair. */
const ASCII_CHANCE = 1 / 40;
const INVALID_CHANCE = 1e-12;
/** The lead, as a natural logarithm of the odds, that counts as sure. It is large because the models are rough. */
const SURE_LEAD = 14;

function logChance(text: string, model: Model): number {
  const characters = [...text];
  return characters.reduce((sum, character, at) => {
    if (character <= "\x7f") return sum + Math.log(ASCII_CHANCE);
    if (character === "\ufffd") return sum + Math.log(INVALID_CHANCE);
    return sum + Math.log(model(character, characters[at - 1] ?? "", characters[at + 1] ?? ""));
  }, 0);
}

export function detectCodePage(samples: readonly Buffer[]): CodePage {
  const ranked = Object.entries(samples.length === 0 ? {} : MODELS)
    .map(([encoding, model]) => {
      const texts = samples.map((bytes) => codePages().decode(bytes, encoding));
      const score = texts.reduce((sum, text) => sum + logChance(text, model), 0);
      return { encoding, score, samples: texts.slice(0, SHOWN).map((text) => text.slice(0, 80)) };
    })
    .sort((a, b) => b.score - a.score);
  const [best, second] = ranked;
  if (!best || !second) return { ...givenCodePage("windows-1252"), source: "ascii" };
  return {
    encoding: best.encoding,
    source: "detected",
    confidence: best.score - second.score >= SURE_LEAD ? "high" : "low",
    samples: best.samples,
    alternatives: ranked.slice(1, 3).map(({ encoding, samples: shown }) => ({ encoding, samples: shown })),
  };
}

export function givenCodePage(encoding: string): CodePage {
  const probe = "$/Az09.";
  const known: boolean = codePages().encodingExists(encoding);
  if (!known || codePages().decode(Buffer.from(probe), encoding) !== probe) {
    throw invalidArgument(
      `"${encoding}" is not a code page that SourceSafe can have written.`,
      `Give a Windows code page, such as ${Object.keys(MODELS).join(", ")}.`,
    );
  }
  return { encoding, source: "given", confidence: "certain", samples: [], alternatives: [] };
}

export function decoderFor(encoding: string): Decode {
  const iconv = codePages();
  return (bytes) => (isAscii(bytes) ? bytes.toString("latin1") : iconv.decode(bytes, encoding));
}
