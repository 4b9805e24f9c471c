// Which jobs of a verified job list apply to this machine, and which no longer do.
import type { JobList, Offer } from "../format/job-list.js";
import { memberTest } from "../format/membership.js";
import type { Subject } from "../format/query.js";
import { isSameName, named, phaseOf } from "../format/table.js";
import type { Session } from "./session/session.js";
import { hardwareOf } from "./state/machine.js";
import { findRecord, type Holder, isInstalled, type JobRecord } from "./state/state.js";

export class ApplicableJobs {
  private readonly subject: Subject;
  private readonly now: number;

  constructor(
    private readonly session: Session,
    readonly list: JobList,
  ) {
    const { machine, user, groups, folder, state } = session;
    this.subject = { ...hardwareOf(folder), machine, user, groups, sites: list.sites, packages: state.found.packages };
    this.now = session.now();
  }

  private isMember({ collection: name }: Offer, holder?: Holder): boolean {
    const collection = named(this.list.collections, name);
    return collection !== undefined && memberTest(collection)({ ...this.subject, ...holder });
  }

  /** To this pass's user, now. */
  applies(offer: Offer): boolean {
    return phaseOf(offer, this.now) === "live" && this.isMember(offer);
  }

  /** Notes this pass's user, so that a pass for another user does not take the job for ended. */
  noteUser(record: JobRecord): void {
    const { user, groups } = this.session;
    const others = record.holders.filter((holder) => !isSameName(holder.user, user));
    const offer = this.offerOf(record);
    if (offer) record.holders = this.isMember(offer) ? [...others, { user, groups }] : others;
  }

  private offerOf({ database, offer }: JobRecord): Offer | undefined {
    return database === this.list.database ? this.list.jobs.find(({ serial }) => serial === offer.serial) : undefined;
  }

  isDeleted(record: JobRecord): boolean {
    const { database, sequence, elsewhere } = this.list;
    const { serial } = record.offer;
    return record.database === database && sequence >= serial && !elsewhere.includes(serial) && !this.offerOf(record);
  }

  /** Undefined while the job stands, and also when this list cannot tell. */
  whyEnded(record: JobRecord): string | undefined {
    if (record.database !== this.list.database) return undefined;
    if (this.isDeleted(record)) return "The job was deleted.";
    if (phaseOf(record.offer, this.now) === "expired") return "The job has expired.";
    const offer = this.offerOf(record);
    const hasLeft = offer && !this.isMember(offer) && !record.holders.some((holder) => this.isMember(offer, holder));
    return hasLeft ? `The collection ${offer.collection} no longer includes this machine or its user.` : undefined;
  }

  /** The ID of a job that still stands and wants the package, in any version. An offer that nobody took does not. */
  wantedBy(name: string): string | undefined {
    const { state } = this.session;
    const installed = state.jobs.filter((record) => isInstalled(record) && this.whyEnded(record) === undefined);
    const due = this.list.jobs.filter((offer) => !offer.optional && this.applies(offer));
    return [...installed.map(({ offer }) => offer), ...due].find((offer) => isSameName(offer.package, name))?.id;
  }

  isDone(offer: Offer): boolean {
    const record = findRecord(this.session.state, this.list.database, offer);
    return record?.doneFor.some((user) => !record.isForEveryUser || isSameName(user, this.session.user)) === true;
  }
}
