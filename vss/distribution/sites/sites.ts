import { VssError } from "../../base/errors.js";
import type { Database } from "../../repository/database/database.js";
import { changeDistribution, type Distributed, type DistributionOptions } from "../database/change-distribution.js";
import { checkName, inUse, notFound, pointNamed } from "../database/targets.js";
import { type Distribution, named, type Site } from "../format/table.js";

export function siteNamed({ sites }: Distribution, name: string): Site {
  const site = named(sites, name);
  if (!site) throw notFound("site", name);
  return site;
}

/** Sites and points share their names, since `--to` takes either. */
export function requireFreeName(table: Distribution, name: string): void {
  const holder = named(table.sites, name) ? "site" : pointNamed(table, name) && "point";
  if (holder)
    throw new VssError("EXISTS", `There is a ${holder} ${name} already.`, { item: name, hint: "Choose another name." });
}

export function addSite(
  db: Database,
  name: string,
  options: DistributionOptions & { parent?: string } = {},
): Promise<Distributed<{ name: string }>> {
  return changeDistribution(db, options, "add a site", (table) => {
    checkName("site", name);
    requireFreeName(table, name);
    table.sites.push({
      name,
      parent: options.parent === undefined ? undefined : siteNamed(table, options.parent).name,
    });
    return { value: { name } };
  });
}

export function removeSite(
  db: Database,
  name: string,
  options: DistributionOptions = {},
): Promise<Distributed<{ name: string }>> {
  return changeDistribution(db, options, "remove a site", (table) => {
    const site = siteNamed(table, name);
    const users = [
      ...table.sites.filter(({ parent }) => parent === site.name).map((one) => `the site ${one.name}`),
      ...table.points.filter((point) => point.site === site.name).map((one) => `the point ${one.name}`),
      ...table.jobs.filter(({ sites }) => sites.includes(site.name)).map(({ id }) => `the job ${id}`),
    ];
    if (users.length > 0) throw inUse(`The site ${site.name}`, users);
    table.sites = table.sites.filter((one) => one !== site);
    return { value: { name: site.name } };
  });
}
