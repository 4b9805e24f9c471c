// The users and their rights, as the two tables hold them.
import { randomBytes, scryptSync, timingSafeEqual } from "node:crypto";
import { invalidArgument } from "../../base/errors.js";
import { flag, type Infer, listOf, matching, object, oneOf, optional, text } from "../../base/shape.js";
import { foldName } from "../../base/text.js";
import { isPhysical } from "../../store/format/physical.js";
import type { Table } from "../../store/format/tables.js";

export const ADMIN = "Admin";

const isPassword = object({ salt: matching(/^[0-9a-f]{32}$/), scrypt: matching(/^[0-9a-f]{64}$/) });
export type Password = Infer<typeof isPassword>;

const isUser = object({ name: text, admin: optional(flag), readOnly: optional(flag), password: optional(isPassword) });
export type User = Infer<typeof isUser>;

const isUsers = object({ guid: text, security: flag, users: listOf(isUser) });
export type Users = Infer<typeof isUsers>;
export const USERS: Table<Users> = { name: "um", shape: isUsers, about: ({ guid, security }) => ({ guid, security }) };

/** Each includes the ones before it. */
export const RIGHTS_ORDER = ["none", "read", "checkout", "add", "destroy"] as const;
export const isRight = oneOf(...RIGHTS_ORDER);
export type Right = Infer<typeof isRight>;

/** Stands for every user who has no grant of their own on the project. */
export const EVERYONE = "*";

const isGrant = object({ project: isPhysical, user: text, right: isRight });
export type Grant = Infer<typeof isGrant>;
export const RIGHTS: Table<Grant[]> = { name: "rights", shape: listOf(isGrant) };

export function isSameUser(a: string, b: string): boolean {
  return foldName(a) === foldName(b);
}

export function userNamed({ users }: Users, name: string): User | undefined {
  return users.find((user) => isSameUser(user.name, name));
}

export function checkUserName(name: string): void {
  if (name !== "" && name === name.trim() && Buffer.byteLength(name) <= 255 && !/[\p{Cc}=*]|^[;#[]/u.test(name)) return;
  throw invalidArgument(
    `${JSON.stringify(name)} cannot be a user's name.`,
    "A name has 1 to 255 bytes, no =, * or control character, no space at either end, and no ;, # or [ first.",
  );
}

function stretch(password: string, salt: string): Buffer {
  return scryptSync(password.normalize("NFC"), Buffer.from(salt, "hex"), 32, {
    N: 1 << 15,
    r: 8,
    p: 1,
    maxmem: 64 << 20,
  });
}

export function hashPassword(password: string): Password {
  const salt = randomBytes(16).toString("hex");
  return { salt, scrypt: stretch(password, salt).toString("hex") };
}

export function isPasswordRight(password: string, { salt, scrypt }: Password): boolean {
  return timingSafeEqual(stretch(password, salt), Buffer.from(scrypt, "hex"));
}
