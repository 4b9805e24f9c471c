// Stands in for node:child_process inside commander, which loads it at every start and needs it only for
// subcommands that are programs of their own. vss has none.
module.exports = { spawn: (...args) => require("node:child_process").spawn(...args) };
