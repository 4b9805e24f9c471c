// Repairs what passes 2 to 4 find between items, by recording the events that make both sides agree.
import { RIGHTS } from "../../vss/repository/model/accounts.js";
import { removeEntry, setEntry } from "../../vss/repository/tree/entries.js";
import { eventsOfType } from "../../vss/store/format/events.js";
import type { Entry } from "../../vss/store/format/listing.js";
import { type Physical, ROOT } from "../../vss/store/format/physical.js";
import type { Transaction } from "../../vss/store/write/transaction.js";
import type { Code, RawFinding } from "../passes/findings.js";
import { isDangling } from "../passes/pass4-system.js";
import type { Survey, SurveyedItem } from "../passes/survey.js";

const LOST_AND_FOUND = "lost+found";

/** The name, or where that is taken the name with the item's physical name after it. */
function freeName(tx: Transaction, project: Physical, name: string, item: Physical): string {
  return (tx.listing(project).named(name)?.physical ?? item) === item
    ? name
    : `${[...name].slice(0, 60).join("")}~${item}`;
}

export function putInLostAndFound(tx: Transaction, entry: Entry): void {
  let folder = tx
    .listing(ROOT)
    .all()
    .find(({ name, kind, deleted }) => kind === "project" && !deleted && name.toLowerCase().startsWith(LOST_AND_FOUND));
  if (!folder) {
    const physical = tx.create("project");
    tx.record(physical, { type: "create", version: 1 });
    folder = { physical, kind: "project", name: freeName(tx, ROOT, LOST_AND_FOUND, physical) };
    setEntry(tx, ROOT, folder, "add");
  }
  const isNew = tx.facts(entry.physical).commit === tx.change && tx.events(entry.physical)[0]?.commit === tx.change;
  setEntry(
    tx,
    folder.physical,
    { ...entry, name: freeName(tx, folder.physical, entry.name, entry.physical) },
    isNew ? "add" : "repair",
  );
}

export interface LinkRepair {
  step: string;
  stage(tx: Transaction): void;
}

interface Ends {
  item: SurveyedItem;
  /** The other end of the link, and that item if it exists. */
  to: Physical;
  other: SurveyedItem | undefined;
  survey: Survey;
  acceptLoss: boolean;
}

function changeEntry(
  { item, to }: Ends,
  step: string,
  change: (tx: Transaction, entry: Entry) => void,
): LinkRepair | undefined {
  const entry = item.listing?.get(to);
  return entry && { step, stage: (tx) => change(tx, entry) };
}

const REPAIRS: Partial<Record<Code, (ends: Ends) => LinkRepair | undefined>> = {
  "child-missing": (ends) =>
    ends.other || ends.acceptLoss
      ? changeEntry(ends, `removed its entry for ${ends.to}`, (tx, { physical, kind, name }) => {
          const version = tx.projectVersion(ends.item.physical);
          tx.record(ends.item.physical, { type: "entry", action: "repair", version, physical, kind, name, gone: true });
        })
      : undefined,

  "link-missing"({ item, to, other }) {
    const entry = other?.listing?.get(item.physical);
    const stage = (tx: Transaction): void =>
      tx.record(item.physical, {
        type: "link",
        project: to,
        name: entry?.name ?? "",
        deleted: entry?.deleted ? true : undefined,
      });
    return entry && { step: `linked it to ${to} again`, stage };
  },

  "entry-missing"({ item: { physical, facts }, to, other }) {
    const link = facts.parents.find(({ project }) => project === to);
    const wasRemoved = eventsOfType(other?.events ?? [], "entry").some((event) => event.physical === physical);
    if (!link || !other?.listing || other.facts.destroyed || facts.destroyed || wasRemoved) {
      return { step: `removed its link to ${to}`, stage: (tx) => tx.record(physical, { type: "unlink", project: to }) };
    }
    const stage = (tx: Transaction): void =>
      setEntry(
        tx,
        to,
        {
          physical,
          kind: facts.kind,
          name: freeName(tx, to, link.name, physical),
          deleted: link.deleted ? tx.change : undefined,
        },
        "repair",
      );
    return { step: `listed it in ${to} again`, stage };
  },

  "name-clash": (ends) =>
    changeEntry(ends, `gave ${ends.to} a name of its own`, (tx, entry) =>
      setEntry(
        tx,
        ends.item.physical,
        { ...entry, name: `${[...entry.name].slice(0, 60).join("")}~${entry.physical}` },
        "repair",
      ),
    ),

  "project-parents"({ item, to, other }) {
    const entry = other?.listing?.get(item.physical);
    return entry && { step: `took it out of ${to}`, stage: (tx) => removeEntry(tx, to, entry, "repair") };
  },

  orphan({ item: { physical, facts, events }, survey }) {
    if (facts.kind === "file" && !facts.newest) {
      return {
        step: "marked it destroyed, since it has no version",
        stage: (tx) => tx.record(physical, { type: "destroyed", value: true }),
      };
    }
    const stage = (tx: Transaction): void => {
      for (const { project } of facts.parents) {
        const entry = survey.items.get(project)?.listing?.get(physical);
        if (entry) removeEntry(tx, project, entry, "repair");
      }
      putInLostAndFound(tx, {
        physical,
        kind: facts.kind,
        name: eventsOfType(events, "link").at(-1)?.name ?? physical,
      });
    };
    return { step: `put it in $/${LOST_AND_FOUND}`, stage };
  },

  "pin-broken": (ends) =>
    changeEntry(ends, `unpinned ${ends.to}`, (tx, entry) =>
      setEntry(tx, ends.item.physical, { ...entry, pin: undefined }, "repair"),
    ),

  "branch-broken"({ item, to, other }) {
    const from = item.facts.branchedFrom;
    const branch = item.facts.branches?.find(({ physical }) => physical === to);
    if (other?.facts.kind !== "file") return undefined;
    if (from?.physical === to) {
      return {
        step: `told ${to} of this branch`,
        stage: (tx) => tx.record(to, { type: "branched", to: { physical: item.physical, version: from.version } }),
      };
    }
    const stage = (tx: Transaction): void =>
      tx.record(to, { type: "branch", from: { physical: item.physical, version: branch?.version ?? 0 } });
    return branch && !other.facts.branchedFrom ? { step: `told ${to} where it was branched from`, stage } : undefined;
  },

  "checkout-invalid"({ item: { physical, facts } }) {
    const invalid =
      facts.checkouts?.filter(({ version }) => facts.destroyed || facts.kind !== "file" || version > facts.version) ??
      [];
    const stage = (tx: Transaction): void => {
      for (const { user, machine, folder } of invalid)
        tx.record(physical, { type: "uncheckout", holder: { user, machine, folder } });
    };
    return { step: "released that check-out", stage };
  },

  "rights-dangling": ({ survey }) => ({
    step: "removed grants that name nothing",
    stage: (tx) =>
      tx.setTable(
        RIGHTS,
        tx.table(RIGHTS).filter((grant) => !isDangling(survey, grant)),
      ),
  }),
};

/** At most one repair for any item in a round, and orphans last: mending one link often settles the next finding. */
export function linkRepairs(
  survey: Survey,
  found: readonly RawFinding[],
  acceptLoss: boolean,
): Array<LinkRepair & { physical: Physical }> {
  const unwritable = new Set(found.filter(({ code }) => code.startsWith("log-")).map(({ physical }) => physical));
  const plan = (some: readonly RawFinding[]): Array<LinkRepair & { physical: Physical }> => {
    const busy = new Set<Physical>();
    return some.flatMap(({ code, physical = ROOT, other: to = physical }) => {
      const item = survey.items.get(physical);
      const other = survey.items.get(to);
      // A project can take many repairs at once, as long as each concerns another of its entries.
      const subject = item?.listing?.get(to) ? to : physical;
      if (!item || busy.has(subject) || unwritable.has(physical) || (other && unwritable.has(to))) return [];
      const repair = REPAIRS[code]?.({ item, to, other, survey, acceptLoss });
      if (repair) busy.add(subject);
      return repair ? [{ ...repair, physical }] : [];
    });
  };
  const others = plan(found.filter(({ code }) => code !== "orphan"));
  return others.length > 0 ? others : plan(found.filter(({ code }) => code === "orphan"));
}
