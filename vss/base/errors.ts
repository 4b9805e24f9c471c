export interface ErrorDetails {
  /** The `$/` path, file or folder that the error is about. */
  item?: string;
  /** What to do next, as a full sentence. */
  hint?: string;
  /** Facts that a program may want, such as the names in conflict. */
  data?: Record<string, unknown>;
  cause?: unknown;
}

/** Every error that the library throws on purpose. Programs may rely on `code`; the wording can change. */
export class VssError extends Error {
  readonly code: string;
  readonly item: string | undefined;
  readonly hint: string | undefined;
  readonly data: Record<string, unknown>;

  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.name = "VssError";
    this.code = code;
    this.item = details.item;
    this.hint = details.hint;
    this.data = details.data ?? {};
  }
}

/** Stored bytes are missing, or are not what was written. */
export class DamageError extends VssError {
  constructor(message: string, details: ErrorDetails = {}) {
    super("DAMAGED", message, { hint: "Run `vss analyze` to see all damage and what can be repaired.", ...details });
    this.name = "DamageError";
  }
}

export function limitExceeded(what: string, limit: string, item?: string): VssError {
  return new VssError("LIMIT_EXCEEDED", `${what} is over the limit of ${limit}.`, { item, data: { limit } });
}

export function invalidArgument(message: string, hint?: string): VssError {
  return new VssError("INVALID_ARGUMENT", message, { hint });
}

/** The `code` of a system error (`ENOENT`) or of one of ours. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isMissing(error: unknown): boolean {
  const code = codeOf(error);
  return code === "ENOENT" || code === "ENOTDIR";
}

/** Runs a file-system call for which "not there" is an answer. */
export function unlessMissing<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

const NO_SPACE = ["DISK_FULL", "the disk is full", "Free some space and run the command again."] as const;
const NO_ACCESS = [
  "ACCESS_DENIED",
  "permission denied",
  "Check the permissions, and that no program holds it.",
] as const;
const SYSTEM_ERRORS: Record<string, readonly [code: string, why: string, hint: string]> = {
  ENOSPC: NO_SPACE,
  EDQUOT: NO_SPACE,
  EACCES: NO_ACCESS,
  EPERM: NO_ACCESS,
  EROFS: ["ACCESS_DENIED", "the disk is read-only", "Use a writable disk or share."],
  ENOENT: ["IO_ERROR", "it does not exist", "Check the path."],
  ENOTDIR: ["IO_ERROR", "part of the path is a file, not a folder", "Check the path."],
  EISDIR: ["IO_ERROR", "it is a folder, not a file", "Check the path."],
  EEXIST: ["IO_ERROR", "something else has that name", "Check the path."],
  ENAMETOOLONG: ["IO_ERROR", "the path is too long for this system", "Use a shorter folder."],
  EIO: ["IO_ERROR", "the disk or share reported an input/output error", "Check it, then run the command again."],
};

/** Gives a system error a stable code and plain words. Anything else is returned as it is. */
export function explain(error: unknown): unknown {
  if (!(error instanceof Error) || error instanceof VssError || !("syscall" in error)) return error;
  const system = codeOf(error) ?? "unknown";
  const [code, why, hint] = SYSTEM_ERRORS[system] ?? ["IO_ERROR", error.message, "Run the command again."];
  const item = "path" in error && typeof error.path === "string" ? error.path : undefined;
  const message = `Cannot ${error.syscall} ${item ?? "a file"}: ${why} (${system}).`;
  return new VssError(code, message, { item, hint, cause: error, data: { system } });
}
