// Stands in for node:assert in the bundle. signal-exit makes one check with it, which would cost every write 2 ms.
exports.equal = (actual, expected, message) =>
  actual === expected || require("node:assert").equal(actual, expected, message);
