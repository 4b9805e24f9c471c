// The files that hold keys: an admin's private one, and the public ones that an agent trusts.

import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, sign } from "node:crypto";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { bestEffort, using } from "../../base/cleanup.js";
import { codeOf, explain, explainErrors, invalidArgument, messageOf, VssError } from "../../base/errors.js";
import { Task, type TaskOptions } from "../../base/task.js";
import { decodeText, linesOf } from "../../base/text.js";
import { temporaryBeside } from "../../base/unique-name.js";
import type { ExtendedFileSystem, ExternalFsOption } from "../../disk/extended-file-system.js";
import {
  createFileWithMode,
  ensureFolderWithMode,
  isReallyInside,
  statExisting,
} from "../../disk/extended-operations.js";
import { exists } from "../../disk/file-operations.js";
import { externalFsOf } from "../../disk/node/node-file-system.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import { excerpt } from "../../packages/model/input.js";
import type { SigningKey } from "./signatures.js";
import { isPublicKey, KEY_PREFIX, signedBytes } from "./signatures.js";

const MAX_KEY_FILE = 64 << 10;

export interface KeyOptions {
  /** The private key, which is made if it is not there. The default is `defaultKeyFile(process.env)`. */
  keyFile?: string;
}

export function defaultKeyFile(env: Record<string, string | undefined>): string {
  if (env.VSS_KEY) return env.VSS_KEY;
  const home = env.HOME || homedir();
  const bySystem: Partial<Record<NodeJS.Platform, string>> = {
    win32: env.APPDATA || join(home, "AppData", "Roaming"),
    darwin: join(home, "Library", "Application Support"),
  };
  return join(env.XDG_CONFIG_HOME || bySystem[process.platform] || join(home, ".config"), "vss", "signing-key.pem");
}

function refuseKeyInside(fs: ExtendedFileSystem, keyFile: string, folders: readonly string[]): void {
  for (const folder of folders) {
    if (!isReallyInside(fs, folder, keyFile)) continue;
    throw new VssError("KEY_EXPOSED", `The private key ${keyFile} would lie in ${folder}, where others can read it.`, {
      item: keyFile,
      hint: "Point VSS_KEY at a file outside the database and its points.",
    });
  }
}

/** For a disk without hard links. A part of a key must not stay, since no later command would replace it. */
function createKeyInPlace(fs: ExtendedFileSystem, file: string, pem: Buffer): void {
  const created = fs.createWithMode(file, 0o600);
  try {
    using(created, () => created.write(pem, 0));
  } catch (error) {
    bestEffort(() => fs.remove(file));
    throw error;
  }
}

async function createKey(fs: ExtendedFileSystem, file: string): Promise<void> {
  ensureFolderWithMode(fs, dirname(file), 0o700);
  const temporary = temporaryBeside(file);
  const pem = Buffer.from(generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" }));
  try {
    createFileWithMode(fs, temporary, pem, 0o600);
    await fs.flush(temporary);
    try {
      // Unlike a rename, this never replaces the key that another process has just made and signed with.
      fs.link(temporary, file);
    } catch (error) {
      if (codeOf(error) !== "EEXIST") createKeyInPlace(fs, file, pem);
    }
  } finally {
    bestEffort(() => withoutRetries(fs).remove(temporary));
  }
  await flushAll(fs, [file], [dirname(file)]);
}

function readKey(fs: ExtendedFileSystem, file: string): KeyObject {
  const pem = decodeText(fs.readStart(file, MAX_KEY_FILE)).text;
  const key = bestEffort(() => createPrivateKey(linesOf(pem).join("\n")));
  if (key?.asymmetricKeyType === "ed25519") return key;
  throw new VssError("INVALID_KEY", `${file} is not an unencrypted Ed25519 private key in PEM form.`, {
    item: file,
    hint: "Restore it, or point VSS_KEY at a new file to have a key made.",
  });
}

/** `outside` names the folders that others can read: the database and the points. */
export async function loadKey(
  fs: ExtendedFileSystem,
  { keyFile }: KeyOptions,
  task: Task,
  outside: readonly string[],
): Promise<SigningKey> {
  const file = resolve(keyFile ?? defaultKeyFile(process.env));
  refuseKeyInside(fs, file, outside);
  if (!exists(fs, file)) {
    await createKey(fs, file).catch((cause: unknown) => {
      const message = `The signing key ${file} cannot be made. ${messageOf(explain(cause))}`;
      throw new VssError("INVALID_KEY", message, { item: file, hint: "Point VSS_KEY at a file of your own.", cause });
    });
  }
  const key = readKey(fs, file);
  const { mode } = statExisting(fs, file);
  if (process.platform !== "win32" && mode & 0o077) {
    bestEffort(() => fs.chmod(file, mode & 0o700));
    task.warn(`Others had access to the private key ${file}. If anyone may have copied it, change to a new key.`);
  }
  const publicKey = KEY_PREFIX + createPublicKey(key).export({ format: "jwk" }).x;
  return {
    file,
    publicKey,
    sign: (purpose, content) => ({
      format: 1,
      key: publicKey,
      signature: sign(null, signedBytes(purpose, content), key).toString("base64url"),
    }),
  };
}

/** The public half of the signing key, for agents to trust. */
export function showKey(
  options: KeyOptions & TaskOptions & ExternalFsOption & { outside?: readonly string[] } = {},
): Promise<{ publicKey: string; file: string }> {
  return explainErrors(async () => {
    const { publicKey, file } = await loadKey(externalFsOf(options), options, new Task(options), options.outside ?? []);
    return { publicKey, file };
  });
}

/** Each is a public key, or a file with one on each line. */
export function trustedKeys(fs: ExtendedFileSystem, written: readonly string[], cwd = "."): string[] {
  const hint = "Give what `vss key show` prints, or a file that holds it.";
  const keys = written.flatMap((one) => {
    const file = resolve(cwd, one);
    if (one.trim().startsWith(KEY_PREFIX) || !fs.stat(file)) return [one.trim()];
    const lines = linesOf(decodeText(fs.readStart(file, MAX_KEY_FILE)).text).map((line) =>
      line.replace(/#.*/, "").trim(),
    );
    // The line is not shown: the file may be a private key.
    const bad = lines.findIndex((line) => line !== "" && !isPublicKey(line));
    if (bad >= 0) throw invalidArgument(`Line ${bad + 1} of ${one} is not a public key.`, hint);
    return lines.filter(Boolean);
  });
  const bad = keys.find((key): boolean => !isPublicKey(key));
  if (bad !== undefined) throw invalidArgument(`"${excerpt(bad)}" is neither a public key nor a file.`, hint);
  if (keys.length === 0) throw invalidArgument("No key is trusted.", hint);
  return keys;
}
