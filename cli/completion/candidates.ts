// What can come next on a half-typed command line. The shells' scripts only pass the words here, so they never go stale.
import type { Command, Option } from "commander";
import { VssError } from "../../vss/base/errors.js";
import { foldName } from "../../vss/base/text.js";
import { listDirectory } from "../../vss/repository/tree/directory.js";
import type { Invocation } from "../invocation/invocation.js";

interface Position {
  command: Command;
  /** How many of the command's arguments have been given. */
  given: number;
  /** The option whose value comes next. */
  open?: Option;
  values: Map<string, string>;
}

function positionAfter(program: Command, words: readonly string[]): Position {
  const position: Position = { command: program, given: 0, values: new Map() };
  for (const word of words) {
    const { command, open } = position;
    // bash hands `--db=DIR` over as three words.
    if (open && word === "=") continue;
    position.open = undefined;
    const inner = position.given === 0 && command.commands.find((one) => one.name() === word.toLowerCase());
    if (open) position.values.set(open.name(), word);
    else if (word.startsWith("-"))
      position.open = command.options.find(({ long, short, required }) => required && [long, short].includes(word));
    else if (inner) position.command = inner;
    else position.given++;
  }
  return position;
}

/** The items that start as `typed` does. A database that cannot be read without a question offers none. */
async function itemsLike(cli: Invocation, { values }: Position, typed: string): Promise<string[]> {
  cli.flags = { db: values.get("db"), user: values.get("user"), input: false };
  const project = typed.slice(0, typed.lastIndexOf("/") + 1);
  try {
    return (await listDirectory(await cli.open(), project))
      .map(({ path, kind }) => `${project}${path.slice(path.lastIndexOf("/") + 1)}${kind === "project" ? "/" : ""}`)
      .filter((path) => foldName(path).startsWith(foldName(typed)) && !/\p{Cc}/u.test(path));
  } catch (error) {
    if (error instanceof VssError) return [];
    throw error;
  }
}

function wordsFor({ command, given, open }: Position, typed: string): readonly string[] {
  const help = command.createHelp();
  if (open) return open.argChoices ?? [];
  if (typed.startsWith("-")) return help.visibleOptions(command).flatMap(({ long }) => long ?? []);
  const inner = given === 0 ? help.visibleCommands(command).map((one) => one.name()) : [];
  return [...inner, ...(command.registeredArguments[given]?.argChoices ?? [])];
}

/** With no candidates, the shell offers local files. */
export async function candidates(
  cli: Invocation,
  program: Command,
  before: readonly string[],
  typed: string,
): Promise<string[]> {
  const position = positionAfter(program, before);
  if (typed.startsWith("$/")) return itemsLike(cli, position, typed);
  return wordsFor(position, typed).filter((word) => word.startsWith(typed));
}
