// The rows of the benchmark on shares, in the order in which they run, and the most that vss may take ÷ its yardstick.
export const TABLES = [
  {
    title: "Beside a bare git repository on the same share",
    yardstick: "git",
    limit: 1,
    rows: {
      add: "first add / push",
      get: "fresh get / clone",
      status: "status / fetch",
      checkin: "check in one file / push",
      analyze: "Analyze / fsck",
    },
  },
  {
    title: "Beside a bare Node copy of the same files, with 32 in flight",
    yardstick: "copy",
    limit: 2,
    rows: {
      "backup-from": "first backup, from the share",
      "backup-to": "first backup, to the share",
      archive: "archive, from the share",
      release: "release, within the share",
      agent: "the agent's fetch and install",
    },
  },
  {
    title: "One large file, at 80% of cp's rate or more",
    yardstick: "cp",
    limit: 1 / 0.8,
    showsRate: true,
    rows: { "large-add": "add / cp and sync", "large-get": "get / cp" },
  },
];

export const ROWS = TABLES.flatMap(({ rows }) => Object.keys(rows));
