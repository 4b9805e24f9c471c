import { formatBytes, plural } from "../../../vss/base/text.js";
import { getProperties, type Properties } from "../../../vss/repository/properties/properties.js";
import { at, type Define, examples } from "../../invocation/options.js";
import { describeLink, localTime, table } from "../../output/wording.js";

function rows({
  path,
  kind,
  physical,
  version,
  user,
  time,
  comment,
  size,
  sha256,
  type,
  mode,
  links = [],
  checkouts = [],
  contains,
}: Properties): string[][] {
  const all = [
    [kind === "file" ? "File:" : "Project:", path],
    ["Physical:", physical],
    ["Version:", `${version}, by ${user} at ${localTime(time)}`],
    ["Comment:", comment],
    ["Type:", [type, mode].filter(Boolean).join(", ")],
    ["Size:", size === null ? "" : formatBytes(size)],
    ["SHA-256:", sha256 ?? ""],
    [
      "Contains:",
      contains
        ? `${plural(contains.files, "file")}, ${plural(contains.projects, "project")}, ${contains.deleted} deleted`
        : "",
    ],
    ...links.filter((link) => links.length > 1 || link.pinned).map((link) => ["Link:", describeLink(link)]),
    ...checkouts.map((one) => [
      "Checked out:",
      `by ${one.user} on ${one.machine} in ${one.folder} since ${localTime(one.time)}`,
    ]),
  ];
  return all.filter(([, value]) => value !== "");
}

export const define: Define = (command, cli) => {
  command
    .argument("[item]", "default: the current project", ".")
    .addOption(at())
    .addHelpText("after", examples("vss properties setup.inf"))
    .action(async (item: string, flags: { at?: string }) => {
      const all = await getProperties(await cli.open(), item, { ...flags, ...cli.task });
      await cli.print(all, () => all.flatMap((one, index) => [...(index > 0 ? [""] : []), ...table(rows(one))]));
    });
};
