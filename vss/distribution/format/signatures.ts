// Ed25519 keys and signatures. A public key is written as `ed25519:` and its 32 bytes in base64url.
import { createPublicKey, verify } from "node:crypto";
import { VssError } from "../../base/errors.js";
import { type Infer, matching, object, oneOf } from "../../base/shape.js";

export const KEY_PREFIX = "ed25519:";
export const isPublicKey = matching(/^ed25519:[\w-]{42}[AEIMQUYcgkosw048]$/);
export const isSignature = object({ format: oneOf(1), key: isPublicKey, signature: matching(/^[\w-]{85}[AQgw]$/) });
export type Signature = Infer<typeof isSignature>;

/** It is signed along with the bytes, so that one kind of document can never stand in for another. */
export type Purpose = "manifest" | "job list";

export interface SigningKey {
  file: string;
  publicKey: string;
  sign(purpose: Purpose, content: string): Signature;
}

export function signedBytes(purpose: Purpose, content: string | Buffer): Buffer {
  return Buffer.concat([
    Buffer.from(`vss ${purpose} 1\n`),
    typeof content === "string" ? Buffer.from(content) : content,
  ]);
}

export function altered(what: string): VssError {
  return new VssError("BAD_SIGNATURE", `${what} does not match its signature: it was altered or damaged.`, {
    item: what,
    hint: "Find out who can write to the point, then publish it again.",
  });
}

/** Without `trust`, any key will do, which shows damage but not forgery. */
export function requireSigned(
  what: string,
  purpose: Purpose,
  content: string | Buffer,
  { key, signature }: Signature,
  trust: readonly string[] | undefined,
): void {
  if (trust && !trust.includes(key)) {
    throw new VssError("UNTRUSTED_KEY", `${what} is signed with the key ${key}, which is not trusted.`, {
      item: what,
      hint: "If `vss key show` gives that key to one of your admins, add it with --trust.",
    });
  }
  const publicKey = createPublicKey({
    format: "jwk",
    key: { kty: "OKP", crv: "Ed25519", x: key.slice(KEY_PREFIX.length) },
  });
  if (!verify(null, signedBytes(purpose, content), publicKey, Buffer.from(signature, "base64url"))) throw altered(what);
}
