// Damage that Analyze can repair without loss, and that no answer may depend on.
import type { Dice } from "./dice.js";
import { DATABASE } from "./protocol.js";
import type { World } from "./world.js";

const DERIVED = /^(?:(?:crcs|names|status|labels\/labels|touched\/\d+)\.dat|aaaaaaaa\.cnt|um\.bak)$/;
/** The root's list of entries, whose repair takes a commit. */
const LIST = /^a\/aaaaaaaa\.[ab]$/;

/** What Analyze may call it. */
export const DAMAGE_CODES = ["derived-damaged", "derived-stale", "table-damaged", "list-damaged"];

export function doDamage(world: World, dice: Dice) {
  const data = `${DATABASE}/data/`;
  const victims = [...world.share.tree()].flatMap(([path, bytes]) => {
    const name = path.startsWith(data) ? path.slice(data.length) : "";
    return bytes?.length && (DERIVED.test(name) || LIST.test(name)) ? [{ path, name, bytes }] : [];
  });
  const { path, name, bytes } = dice.pick(victims);
  const at = DERIVED.test(name) && dice.chance(0.4) ? undefined : dice.below(bytes.length);
  if (at === undefined) world.share.drop(path);
  else world.share.load(new Map([[path, Buffer.from(bytes).fill(bytes.readUInt8(at) ^ 0x10, at, at + 1)]]));
  const detail = at === undefined ? "removed" : `byte ${at} flipped`;
  world.ledger.damages.push({ name, moment: world.note("server", "damage", { path, detail }) });
}
