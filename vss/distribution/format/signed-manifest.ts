import { limitExceeded, VssError } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import { formatBytes } from "../../base/text.js";
import { isManifest, MAX_MANIFEST_BYTES, type Manifest, refOf } from "./manifest.js";
import { altered, isSignature, requireSigned, type Signature, type SigningKey } from "./signatures.js";
import { isSameRelease, type ReleaseRef } from "./table.js";

export const MAX_SIGNATURE_BYTES = 4096;

/** The texts of manifest.json and manifest.sig, and what they say. */
export interface SignedManifest {
  manifest: Manifest;
  text: string;
  signature: Signature;
}

export function formatSignature(signature: Signature): string {
  return `${JSON.stringify(signature)}\n`;
}

export function signManifest(manifest: Manifest, key: SigningKey): SignedManifest {
  const text = `${JSON.stringify(manifest, null, 2)}\n`;
  if (Buffer.byteLength(text) > MAX_MANIFEST_BYTES)
    throw limitExceeded("The manifest", formatBytes(MAX_MANIFEST_BYTES));
  return { manifest, text, signature: key.sign("manifest", text) };
}

/** Nothing in the manifest is looked at before its signature has passed. */
export function openManifest(
  what: string,
  bytes: Buffer,
  signatureText: string,
  trust: readonly string[] | undefined,
): SignedManifest {
  const signature = parseJson(signatureText, isSignature);
  if (!signature || formatSignature(signature) !== signatureText) throw altered(what);
  requireSigned(what, "manifest", bytes, signature, trust);
  const text = bytes.toString();
  const manifest = parseJson(text, isManifest);
  if (manifest) return { manifest, text, signature };
  const why = "is in a newer format, or has a name that is unsafe or impossible on this system";
  throw new VssError("INVALID_MANIFEST", `${what} ${why}.`, { item: what });
}

/** A good signature is not enough: any other release has one too. */
export function requireRelease(what: string, manifest: Manifest, wanted: ReleaseRef): void {
  if (isSameRelease(refOf(manifest), wanted)) return;
  const message = `${what} is the manifest of another release than ${wanted.package} ${wanted.version}.`;
  throw new VssError("WRONG_RELEASE", message, { item: what, hint: "Remove it from the point, and release again." });
}
