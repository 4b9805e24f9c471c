// Git wants a name and an address for each user.
import { VssError } from "../../base/errors.js";
import { decodeText, foldName, linesOf } from "../../base/text.js";

const LINE = /^(.+?)\s*=\s*([^<>]*?)\s*<\s*([^<>\s]*)\s*>$/;

/** Git takes these characters for the end of a field. */
function withoutDelimiters(name: string): string {
  return name.replace(/[<>\p{Cc}]/gu, "").trim();
}

export class Authors {
  /** Users who were asked for and are not in the file. */
  readonly unmapped = new Set<string>();
  private readonly known = new Map<string, string>();

  /** Lines of `user = Full Name <address>`, as git-svn and git-cvsimport have them. */
  read(bytes: Buffer, file: string): void {
    for (const [index, written] of linesOf(decodeText(bytes).text).entries()) {
      const line = written.trim();
      if (line === "" || /^[#;]/.test(line)) continue;
      const refuse = (why: string): VssError =>
        new VssError("BAD_AUTHORS", `Line ${index + 1} of ${file} ${why}.`, {
          item: file,
          hint: "Each line reads `user = Full Name <address>`.",
        });
      const [, user, name = "", address = ""] = (line.length <= 1024 && LINE.exec(line)) || [];
      if (user === undefined) throw refuse(`names no author: ${JSON.stringify(line.slice(0, 80))}`);
      const identity = `${withoutDelimiters(name) || withoutDelimiters(user) || "unknown"} <${withoutDelimiters(address)}>`;
      if ((this.known.get(foldName(user)) ?? identity) !== identity) throw refuse(`gives ${user} a second identity`);
      this.known.set(foldName(user), identity);
    }
  }

  /** As a commit or a tag has it. Git has no times before 1970. */
  signature(user: string, time: number): string {
    const known = this.known.get(foldName(user));
    if (!known) this.unmapped.add(user);
    const name = withoutDelimiters(user) || "unknown";
    const identity = known ?? `${name} <${name.replace(/[^\p{L}\p{N}._-]+/gu, "_")}@vss.invalid>`;
    return `${identity} ${Math.max(0, Math.floor(time / 1000))} +0000`;
  }
}
