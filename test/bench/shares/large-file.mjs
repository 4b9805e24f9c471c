// One file that does not compress, to the share and back, beside cp. A command has a fixed cost, which says nothing
// about a rate, so each tool's time for the same work on a file of 1 MB is taken off.
import fs from "node:fs";
import { noise } from "./package.mjs";
import { VSS } from "./site.mjs";

async function lessFixedCost(site, work) {
  const [small, large] = [await work("small", 1), await work("large", site.plan.largeMegabytes)];
  const less = (tool) => ({ ...large[tool], net: large[tool].net - small[tool].net });
  return { vss: less("vss"), other: less("other") };
}

export function largeAdd(site) {
  return lessFixedCost(site, async (name, megabytes) => {
    const file = `${name}/disk.img`;
    fs.mkdirSync(`${site.local}/${name}`);
    for (let part = 0; part < megabytes; part++) fs.appendFileSync(`${site.local}/${file}`, noise(part, 1e6));
    // The guest's first touch of a page is slow, which would count against whoever runs first.
    await site.run(`head -c ${Math.min(900, 5 * megabytes)}M /dev/zero >/var/tmp/pages; rm /var/tmp/pages`);
    await site.run(`${VSS} init ${site.share}/${name}-db`);
    const vss = await site.measure(`${VSS} add ${name} -R --db ${site.share}/${name}-db`);
    const other = await site.measure(`cp ${file} ${site.share}/${name}.img && sync ${site.share}/${name}.img`);
    await site.expectDatabase(`${site.server}/${name}-db`, name);
    await site.run(`cmp ${file} ${site.server}/${name}.img`);
    return { vss, other };
  });
}

export function largeGet(site) {
  return lessFixedCost(site, async (name) => {
    const line = `${VSS} get '$/${name}' -R --into ${name}-got --db ${site.otherMount}/${name}-db`;
    const vss = await site.measure(line, { home: `${name}-stranger` });
    // Each is removed before the next, so that both write to memory that the guest has already touched.
    await site.run(`cmp ${name}/disk.img ${name}-got/disk.img && rm -rf ${name}-got`);
    const other = await site.measure(`cp ${site.otherMount}/${name}.img copy.img`);
    await site.run(`cmp ${name}/disk.img copy.img && rm copy.img`);
    return { vss, other };
  });
}
