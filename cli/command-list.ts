// Every command, in the order of `vss --help`. Only the one that is run gets loaded.
import type { Define } from "./invocation/options.js";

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
    ["init", "make a new database", () => import("./commands/daily/init.js")],
    ["add", "add files and folders", () => import("./commands/daily/add.js")],
    ["get", "fetch read-only files into a working folder", () => import("./commands/daily/get.js")],
    ["checkout", "hold files and make them writable", () => import("./commands/daily/checkout.js")],
    ["checkin", "store new versions", () => import("./commands/daily/checkin.js")],
    ["undocheckout", "release files without storing them", () => import("./commands/daily/undocheckout.js")],
    ["status", "show local changes and who holds what", () => import("./commands/daily/status.js")],
    ["diff", "show differences as a patch", () => import("./commands/daily/diff.js")],
    ["view", "print a version's exact bytes", () => import("./commands/daily/view.js")],
    ["dir", "list a project", () => import("./commands/daily/dir.js")],
    ["history", "show what happened to an item", () => import("./commands/daily/history.js")],
    ["label", "set, list, move or remove labels", () => import("./commands/daily/label.js")],
    ["create", "make empty projects", () => import("./commands/daily/create.js")],
    ["delete", "delete items, recoverably", () => import("./commands/daily/delete.js")],
    ["recover", "bring deleted items back", () => import("./commands/daily/recover.js")],
    ["rename", "rename an item", () => import("./commands/daily/rename.js")],
    ["move", "move an item to another project", () => import("./commands/daily/move.js")],
    ["workfold", "set or show a project's working folder", () => import("./commands/daily/workfold.js")],
    ["cp", "set the current project", () => import("./commands/daily/cp.js")],
    ["physical", "show physical names, or the path of one", () => import("./commands/daily/physical.js")],
    ["completion", "print a shell's completion script", () => import("./commands/daily/completion.js")],
  ]),
  ...group("Sharing and branching:", [
    ["share", "put a file in another project too", () => import("./commands/sharing/share.js")],
    ["branch", "give a shared file its own history", () => import("./commands/sharing/branch.js")],
    ["merge", "merge one branch of a file into another", () => import("./commands/sharing/merge.js")],
    ["pin", "hold a file at one version in one project", () => import("./commands/sharing/pin.js")],
    ["unpin", "let a pinned file follow new versions again", () => import("./commands/sharing/unpin.js")],
    ["rollback", "make an old version the newest", () => import("./commands/sharing/rollback.js")],
    ["destroy", "remove items and their content for good", () => import("./commands/sharing/destroy.js")],
    ["purge", "destroy deleted items", () => import("./commands/sharing/purge.js")],
    ["links", "list the projects that share a file", () => import("./commands/sharing/links.js")],
    ["paths", "show a file's branches", () => import("./commands/sharing/paths.js")],
    ["properties", "describe an item", () => import("./commands/sharing/properties.js")],
    ["filetype", "show or set whether a file is text", () => import("./commands/sharing/filetype.js")],
    ["comment", "show or edit a comment", () => import("./commands/sharing/comment.js")],
    ["locate", "find items by name", () => import("./commands/sharing/locate.js")],
    ["findinfiles", "find text in files", () => import("./commands/sharing/findinfiles.js")],
    ["blame", "show who last changed each line", () => import("./commands/sharing/blame.js")],
    ["cloak", "hide projects from your recursive commands", () => import("./commands/sharing/cloak.js")],
    ["decloak", "stop hiding projects", () => import("./commands/sharing/decloak.js")],
    ["project", "show the current project", () => import("./commands/sharing/project.js")],
    ["whoami", "show who you are", () => import("./commands/sharing/whoami.js")],
    ["password", "set a password", () => import("./commands/sharing/password.js")],
    ["admin", "users, rights, security and locks", () => import("./commands/sharing/admin.js")],
  ]),
  ...group("Maintenance:", [
    ["analyze", "check the database in four passes, and repair it", () => import("./commands/maintenance/analyze.js")],
    ["archive", "write a project with its history to one file", () => import("./commands/maintenance/archive.js")],
    ["restore", "bring an archive into a database", () => import("./commands/maintenance/restore.js")],
    ["backup", "copy the database while it is in use", () => import("./commands/maintenance/backup.js")],
    ["import", "bring in a Microsoft SourceSafe database, with all its history", () => import("./commands/maintenance/import.js")],
    ["export-git", "write a project's history to a git repository", () => import("./commands/maintenance/export-git.js")],
    ["explorer", "see the database in a browser", () => import("./commands/maintenance/explorer.js")],
  ]),
  ...group("Distribution:", [
    ["package", "check, write and try out definition files and status MIFs", () => import("./commands/distribution/package.js")],
    ["release", "release a labelled project to distribution points", () => import("./commands/distribution/release.js")],
    ["site", "group points into a tree of sites", () => import("./commands/distribution/site.js")],
    ["point", "manage distribution points", () => import("./commands/distribution/point.js")],
    ["key", "show the key that signs releases and jobs", () => import("./commands/distribution/key.js")],
    ["collection", "name the machines and users that jobs are for", () => import("./commands/distribution/collection.js")],
    ["job", "run, share or remove packages, and see how it went", () => import("./commands/distribution/job.js")],
    ["inventory", "show what machines have reported about themselves", () => import("./commands/distribution/inventory.js")],
    ["agent", "carry out jobs on this machine", () => import("./commands/distribution/agent.js")],
  ]),
];
