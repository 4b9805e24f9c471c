import { invalidArgument } from "../../vss/base/errors.js";
import type { Invocation } from "./invocation.js";

/** Twice from a person, or one line from standard input. Never from the command line, where others could see it. */
export async function askNewPassword({ terminal, canAsk }: Invocation): Promise<string> {
  const password =
    canAsk || !terminal.isInteractive() ? await terminal.ask("New password: ", { isSecret: true }) : undefined;
  if (password === undefined)
    throw invalidArgument("No new password was given.", "Type it at a terminal, or pipe it in as one line.");
  if (canAsk && password !== (await terminal.ask("Once more: ", { isSecret: true })))
    throw invalidArgument("The two passwords differ.");
  return password.replace(/^\uFEFF/, "");
}
