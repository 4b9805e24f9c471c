import type { View } from "../../store/read/view.js";
import { USERS } from "../model/accounts.js";
import type { SettingsFiles } from "../settings/settings.js";

/** Gives every user of um.dat a line in users.txt and an ss.ini. */
export async function syncUserFiles(files: SettingsFiles, view: View): Promise<void> {
  for (const name of files.unregistered(view.table(USERS).users.map((user) => user.name))) await files.register(name);
}
