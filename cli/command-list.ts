// Every command, in the order of `vss --help`. Only the one that is run gets loaded.
import type { Define } from "./options.js";

export interface Listed {
  name: string;
  summary: string;
  group: string;
  load(): Promise<{ define: Define }>;
}

type Line = [name: string, summary: string, load: Listed["load"]];

function group(name: string, commands: Line[]): Listed[] {
  return commands.map(([command, summary, load]) => ({ name: command, summary, load, group: name }));
}

// biome-ignore format: a line for each command
export const COMMANDS: readonly Listed[] = [
  ...group("Daily work:", [
    ["init", "make a new database", () => import("./commands/init.js")],
    ["add", "add files and folders", () => import("./commands/add.js")],
    ["get", "fetch read-only files into a working folder", () => import("./commands/get.js")],
    ["checkout", "hold files and make them writable", () => import("./commands/checkout.js")],
    ["checkin", "store new versions", () => import("./commands/checkin.js")],
    ["undocheckout", "release files without storing them", () => import("./commands/undocheckout.js")],
    ["status", "show local changes and who holds what", () => import("./commands/status.js")],
    ["diff", "show differences as a patch", () => import("./commands/diff.js")],
    ["view", "print a version's exact bytes", () => import("./commands/view.js")],
    ["dir", "list a project", () => import("./commands/dir.js")],
    ["history", "show what happened to an item", () => import("./commands/history.js")],
    ["label", "set, list, move or remove labels", () => import("./commands/label.js")],
    ["create", "make empty projects", () => import("./commands/create.js")],
    ["delete", "delete items, recoverably", () => import("./commands/delete.js")],
    ["recover", "bring deleted items back", () => import("./commands/recover.js")],
    ["rename", "rename an item", () => import("./commands/rename.js")],
    ["move", "move an item to another project", () => import("./commands/move.js")],
    ["workfold", "set or show a project's working folder", () => import("./commands/workfold.js")],
    ["cp", "set the current project", () => import("./commands/cp.js")],
    ["physical", "show physical names, or the path of one", () => import("./commands/physical.js")],
    ["completion", "print a shell's completion script", () => import("./commands/completion.js")],
  ]),
  ...group("Sharing and branching:", [
    ["share", "put a file in another project too", () => import("./commands/share.js")],
    ["branch", "give a shared file its own history", () => import("./commands/branch.js")],
    ["merge", "merge one branch of a file into another", () => import("./commands/merge.js")],
    ["pin", "hold a file at one version in one project", () => import("./commands/pin.js")],
    ["unpin", "let a pinned file follow new versions again", () => import("./commands/unpin.js")],
    ["rollback", "make an old version the newest", () => import("./commands/rollback.js")],
    ["destroy", "remove items and their content for good", () => import("./commands/destroy.js")],
    ["purge", "destroy deleted items", () => import("./commands/purge.js")],
    ["links", "list the projects that share a file", () => import("./commands/links.js")],
    ["paths", "show a file's branches", () => import("./commands/paths.js")],
    ["properties", "describe an item", () => import("./commands/properties.js")],
    ["filetype", "show or set whether a file is text", () => import("./commands/filetype.js")],
    ["comment", "show or edit a comment", () => import("./commands/comment.js")],
    ["locate", "find items by name", () => import("./commands/locate.js")],
    ["findinfiles", "find text in files", () => import("./commands/findinfiles.js")],
    ["blame", "show who last changed each line", () => import("./commands/blame.js")],
    ["cloak", "hide projects from your recursive commands", () => import("./commands/cloak.js")],
    ["decloak", "stop hiding projects", () => import("./commands/decloak.js")],
    ["project", "show the current project", () => import("./commands/project.js")],
    ["whoami", "show who you are", () => import("./commands/whoami.js")],
    ["password", "set a password", () => import("./commands/password.js")],
    ["admin", "users, rights, security and locks", () => import("./commands/admin.js")],
  ]),
  ...group("Maintenance:", [
    ["analyze", "check the database in four passes, and repair it", () => import("./commands/analyze.js")],
    ["archive", "write a project with its history to one file", () => import("./commands/archive.js")],
    ["restore", "bring an archive into a database", () => import("./commands/restore.js")],
    ["backup", "copy the database while it is in use", () => import("./commands/backup.js")],
    ["import", "bring in a Microsoft SourceSafe database, with all its history", () => import("./commands/import.js")],
    ["export-git", "write a project's history to a git repository", () => import("./commands/export-git.js")],
    ["explorer", "see the database in a browser", () => import("./commands/explorer.js")],
  ]),
  ...group("Distribution:", [
    ["package", "check, write and try out definition files and status MIFs", () => import("./commands/package.js")],
    ["release", "release a labelled project to distribution points", () => import("./commands/release.js")],
    ["site", "group points into a tree of sites", () => import("./commands/site.js")],
    ["point", "manage distribution points", () => import("./commands/point.js")],
    ["key", "show the key that signs releases and jobs", () => import("./commands/key.js")],
    ["collection", "name the machines and users that jobs are for", () => import("./commands/collection.js")],
    ["job", "run, share or remove packages, and see how it went", () => import("./commands/job.js")],
    ["inventory", "show what machines have reported about themselves", () => import("./commands/inventory.js")],
    ["agent", "carry out jobs on this machine", () => import("./commands/agent.js")],
  ]),
];
