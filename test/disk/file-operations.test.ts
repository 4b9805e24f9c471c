import { expect, test } from "vitest";
import { ensureFolder } from "../../vss/disk/file-operations.js";
import { intercept } from "../support/intercept.js";
import { MemoryDisk, systemError } from "../support/memory-disk.js";

function refusing(code: string) {
  const disk = new MemoryDisk();
  disk.makeFolder("/there");
  return intercept(disk, ({ name, path }) => {
    if (name === "makeFolder") throw systemError(code, "mkdir", path);
  });
}

test.each(["EPERM", "EISDIR"])("a root that is refused with %s counts as there", (code) => {
  expect(ensureFolder(refusing(code), "/")).toEqual([]);
});

test("any other folder that is refused does not, since SMB says that of one which is being deleted", () => {
  expect(() => ensureFolder(refusing("EPERM"), "/there")).toThrow(/EPERM/);
});
