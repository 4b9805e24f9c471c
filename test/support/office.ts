// A package on a share, and people who each reach it over a slow link.
import { analyze } from "../../analyze/index.js";
import * as vss from "../../vss/index.js";
import { TestFolder, temporaryFolder } from "./sandbox.js";
import { inVirtualTime, NFS, type Profile, Share } from "./share/index.js";
import { SlowLink } from "./slow-link.js";

export const fileName = (index: number) => `d${index % 20}/f${index}.txt`;

/** By their paths from the working folder `top`. */
export const packageOf = (files: number, edition = "first", top = "app") =>
  Object.fromEntries(
    Array.from({ length: files }, (_, index) => [`${top}/${fileName(index)}`, `${edition} ${index}\n`.repeat(50)]),
  );

/** Each command opens the database anew, as the program does. */
export class Desk extends TestFolder {
  readonly link: SlowLink;
  readonly cache = temporaryFolder();

  constructor(
    share: Share,
    readonly user: string,
  ) {
    super(temporaryFolder());
    this.link = new SlowLink(share.client(), share.clock);
  }

  get options() {
    return { fs: this.link.fs, user: this.user, machine: `pc-${this.user}`, cwd: this.root, cache: this.cache };
  }

  db(folder = ".", path = "/db") {
    return vss.openDatabase(path, { ...this.options, cwd: this.path(folder) });
  }

  add = async (folder = "app") => vss.add(await this.db(), [folder], { recursive: true, writable: true });
  get = async (into = "app", options: vss.GetOptions = {}) =>
    vss.get(await this.db(), ["$/app"], { recursive: true, into, ...options });
  status = async () => vss.status(await this.db("app"), ["."], { recursive: true });
  checkInAll = async () => vss.checkInAll(await this.db("app"), { writable: true });
  checkOut = async (item: string) => vss.checkOut(await this.db("app"), [item], { recursive: true });
  checkIn = async (item: string) => vss.checkIn(await this.db("app"), [item], { recursive: true });
  analyze = (options: Parameters<typeof analyze>[1] = {}) => analyze("/db", { ...this.options, ...options });
}

export interface Office {
  share: Share;
  ann: Desk;
  /** A machine that has never seen the database. */
  newcomer(): Desk;
}

/** The database is empty, and Ann has the package in `app`. */
export function inOffice(files: number, body: (office: Office) => Promise<void>, profile: Profile = NFS) {
  const share = new Share(profile);
  const ann = new Desk(share, "ann");
  return inVirtualTime(share.clock, async () => {
    await vss.initDatabase("/db", ann.options);
    ann.write(packageOf(files));
    await body({ share, ann, newcomer: () => new Desk(share, "bob") });
  });
}

export const isItemFile = (path: string) => /\/data\/[a-z]\/[a-z]{8}/.test(path);
export const isLog = (path: string) => /\/data\/[a-z]\/[a-z]{8}$/.test(path);
