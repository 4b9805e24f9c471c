// Every source folder, from top to bottom. A file may import from its own folder and from those after it.
// docs/architecture.md says what each is for.

/** For each layer, the folders inside it. "." stands for the files that lie in the layer's own folder. */
const LAYERS = {
  cli: `. commands/daily commands/sharing commands/maintenance commands/distribution
        explorer/page explorer completion classic output invocation`,
  analyze: ". sourcesafe repair repair/mend passes",
  vss: ".",
  "vss/distribution": `. agent agent/run agent/session agent/download agent/state
                       jobs reports releases sites database point format`,
  "vss/packages": ". detection mif definition model",
  "vss/archive": ". backup restore create history format",
  "vss/interop": ". git import import/replay import/plan sourcesafe sourcesafe/locale sourcesafe/format",
  "vss/workspace": ". storing fetching scan state files",
  "vss/repository": "after-commit browse properties text sharing history users tree select database settings model",
  "vss/store": "write apply locks inspect read data-folder derived format format/delta",
  "vss/disk": "probe network node scheduler .",
  "vss/base": ".",
};

export const FOLDERS = Object.entries(LAYERS).flatMap(([layer, inside]) =>
  inside.split(/\s+/).map((folder) => (folder === "." ? layer : `${layer}/${folder}`)),
);
