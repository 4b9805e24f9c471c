// One file that does not compress, to the share and back, beside cp.
import fs from "node:fs";
import { noise } from "./package.mjs";
import { VSS } from "./site.mjs";

const FILE = "large/disk.img";

export async function largeAdd(site) {
  fs.mkdirSync(`${site.local}/large`);
  for (let part = 0; part < site.plan.largeMegabytes; part++)
    fs.appendFileSync(`${site.local}/${FILE}`, noise(part, 1e6));
  // The guest's first touch of a page is slow, which would count against whoever runs first.
  await site.run(
    `head -c ${Math.min(900, 5 * site.plan.largeMegabytes)}M /dev/zero >/var/tmp/pages; rm /var/tmp/pages`,
  );
  await site.run(`${VSS} init ${site.share}/large-db`);
  const vss = await site.measure(`${VSS} add large -R --db ${site.share}/large-db`);
  const other = await site.measure(`cp ${FILE} ${site.share}/disk.img && sync ${site.share}/disk.img`);
  await site.expectDatabase(`${site.server}/large-db`, "large");
  await site.run(`cmp ${FILE} ${site.server}/disk.img`);
  return { vss, other };
}

export async function largeGet(site) {
  const line = `${VSS} get '$/large' -R --into large-got --db ${site.otherMount}/large-db`;
  const vss = await site.measure(line, { home: "large-stranger" });
  // Each is removed before the next, so that both write to memory that the guest has already touched.
  await site.run(`cmp ${FILE} large-got/disk.img && rm -rf large-got`);
  const other = await site.measure(`cp ${site.otherMount}/disk.img copy.img`);
  await site.run(`cmp ${FILE} copy.img && rm copy.img`);
  return { vss, other };
}
