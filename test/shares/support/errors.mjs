/** A refusal that a person can act on: one of ours, in plain words, that does not cry damage. */
export const isClearRefusal = (error) =>
  error.name === "VssError" && error.code !== "DAMAGED" && !/Unknown system error/.test(error.message);

/** With the lines of the scenario that it came through, where the stack has them. */
export function describeError(error) {
  const places = error.stack?.match(/(?<=\/scenarios\/)[\w-]+\.mjs:\d+/g) ?? [];
  const code = error.code && error.code !== "ERR_ASSERTION" ? `${error.code}: ` : "";
  // An assertion that has words of its own is followed by a comparison that adds nothing.
  const message = error.generatedMessage === false ? error.message.split("\n")[0] : error.message.trim();
  return `${code}${message}${places.length > 0 ? ` [${places.slice(0, 2).join(", ")}]` : ""}`;
}

Error.stackTraceLimit = 50;
