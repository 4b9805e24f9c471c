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

/** This machine got a file that has since been replaced. That is no damage: a fresh look finds the new one. */
export class StaleError extends VssError {
  constructor(path: string, cause?: unknown) {
    super("FILE_REPLACED", `${path} has been replaced, and this machine still had the old file.`, {
      item: path,
      hint: "Close any program here that is reading from the database, and run the command again.",
      cause,
    });
    this.name = "StaleError";
  }
}

/** Runs a read for which damage is an answer. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}

/** Whether a reader could have met this error only because a writer came by. */
export function mayBeOvertaken(error: unknown): error is DamageError | StaleError {
  return error instanceof DamageError || error instanceof StaleError;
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

/** NFS's answer for a file or folder that another machine has removed. Node 20 has no name for it, only its number. */
export function isStaleHandle(error: unknown): boolean {
  return /^(ESTALE|Unknown system error -(116|70))$/.test(codeOf(error) ?? "");
}

/** How Windows and SMB refuse a file that someone has open, or that is being deleted. */
export function isBusy(error: unknown): boolean {
  return ["EBUSY", "EACCES", "EPERM"].includes(codeOf(error) ?? "");
}

/** How a rename or the removal of a folder says that something is there. */
export function isTaken(error: unknown): boolean {
  return isBusy(error) || ["EEXIST", "ENOTEMPTY"].includes(codeOf(error) ?? "");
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
const RECONNECT = "Check the connection to the share, then run the command again.";
const NO_CONNECTION = ["UNREACHABLE", "the share cannot be reached", RECONNECT] as const;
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
  EBUSY: ["IO_ERROR", "another program has it open", "Close that program, or wait, and run the command again."],
  ESTALE: ["IO_ERROR", "it has been removed on the server", "Run the command again."],
  ECONNABORTED: NO_CONNECTION,
  ECONNRESET: NO_CONNECTION,
  EHOSTDOWN: NO_CONNECTION,
  EHOSTUNREACH: NO_CONNECTION,
  ENETDOWN: NO_CONNECTION,
  ENETUNREACH: NO_CONNECTION,
  ENOTCONN: NO_CONNECTION,
  ETIMEDOUT: NO_CONNECTION,
};

export function unreachable(folder: string, cause?: unknown): VssError {
  return new VssError("UNREACHABLE", `${folder} can no longer be reached.`, { item: folder, hint: RECONNECT, cause });
}

/** Gives a system error a stable code and plain words. Anything else is returned as it is. */
export function explain(error: unknown): unknown {
  if (!(error instanceof Error) || error instanceof VssError || !("syscall" in error)) return error;
  const system = isStaleHandle(error) ? "ESTALE" : (codeOf(error) ?? "unknown");
  const [code, why, hint] = SYSTEM_ERRORS[system] ?? ["IO_ERROR", error.message, "Run the command again."];
  const item = "path" in error && typeof error.path === "string" ? error.path : undefined;
  const message = `Cannot ${error.syscall} ${item ?? "a file"}: ${why} (${system}).`;
  return new VssError(code, message, { item, hint, cause: error, data: { system } });
}

/** Runs a call for which "not there" is an answer. */
export async function unlessMissingAsync<T>(call: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await call();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** Every call of the library passes through here, so that no system error leaves it unexplained. */
export async function explainErrors<T>(call: () => Promise<T> | T): Promise<T> {
  try {
    return await call();
  } catch (error) {
    throw explain(error);
  }
}
