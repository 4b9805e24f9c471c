import { expect, test } from "vitest";
import { withRetries } from "../../vss/disk/scheduler/retries.js";
import { Scheduler } from "../../vss/disk/scheduler/scheduler.js";
import { systemError } from "../support/memory-disk.js";
import { inOffice, packageOf } from "../support/office.js";
import { inVirtualTime, NFS, PROFILES, Share } from "../support/share/index.js";
import { SlowLink } from "../support/slow-link.js";

const NAMES = Array.from({ length: 300 }, (_, index) => `/${index}`);

function over(ms: number, body: (io: Scheduler, link: SlowLink) => Promise<void>) {
  const share = new Share(NFS);
  const link = new SlowLink(share.client(), share.clock, ms);
  return inVirtualTime(share.clock, () => body(new Scheduler(withRetries(link.fs)), link));
}

test.each([
  [0.01, 0],
  [1, 8],
  [20, 60],
  [200, 64],
])("at %d ms a call, %d are in flight", (ms, inFlight) =>
  over(ms, async (io, link) => {
    const cost = await link.cost(() => io.each(NAMES, (name) => io.makeFolder(name)));
    expect(cost).toMatchObject({ calls: NAMES.length, mostInFlight: inFlight });
  }),
);

test("in the background, even quick calls overlap", () =>
  over(0.01, async (io, link) => {
    const background = io.inBackground();
    const cost = await link.cost(() => background.each(NAMES, (name) => background.makeFolder(name)));
    expect(cost).toMatchObject({ calls: NAMES.length, mostInFlight: 64 });
  }));

test("a disk that was slow for a moment is called on the spot again", () =>
  over(50, async (io, link) => {
    await io.stat("/");
    link.ms = 0.01;
    await io.each(NAMES, (name) => io.stat(name));
    expect(await link.cost(() => io.each(NAMES, (name) => io.stat(name)))).toMatchObject({ mostInFlight: 0 });
  }));

test("results keep the order of the items", () =>
  over(20, async (io) => {
    await io.each(
      NAMES.filter((_, at) => at % 3 === 0),
      (name) => io.makeFolder(name),
    );
    const found = await io.map(NAMES, async (name) => (await io.stat(name)) !== undefined);
    expect(found).toEqual(NAMES.map((_, at) => at % 3 === 0));
  }));

test("a call that is refused for a moment is made again, and the caller never hears of it", () =>
  over(20, async (io, link) => {
    await io.each(NAMES, (name) => io.makeFolder(name));
    const refusals = new Map([["/100", 3]]);
    link.before = ({ path }) => {
      const left = refusals.get(path) ?? 0;
      refusals.set(path, left - 1);
      if (left > 0) throw systemError("EBUSY", "rmdir", path);
    };
    await io.each(NAMES, (name) => io.removeFolder(name));
    expect(link.fs.list("/")).toEqual([]);
  }));

test("after a failure no job starts, and none is still running when that is thrown", () =>
  over(20, async (io, link) => {
    link.before = ({ path }) => {
      if (path === "/100") throw systemError("ENOSPC", "mkdir", path);
    };
    let [started, ended] = [0, 0];
    const job = async (name: string) => {
      started++;
      try {
        await io.makeFolder(name);
      } finally {
        ended++;
      }
    };
    await expect(io.each(NAMES, job)).rejects.toMatchObject({ code: "ENOSPC" });
    expect(ended).toBe(started);
    // The 101 up to the failure, and those that were set going before its answer came.
    expect(started).toBeLessThanOrEqual(101 + 2 * 60);
  }));

test.each(PROFILES)(
  "on $name, a drop in which any overlapped call fails is checked in wholly or not at all",
  (profile) =>
    inOffice(
      36,
      async ({ ann, newcomer }) => {
        await ann.add();
        const outcomes = new Set<string>();
        let stored = "first";
        for (let failing = 30; failing < 700; failing += 41) {
          ann.write(packageOf(36, `edition ${failing}`));
          let calls = 0;
          ann.link.before = ({ name, path }) => {
            if (name !== "close" && ++calls === failing) throw systemError("EIO", name, path);
          };
          const outcome = await ann.checkInAll().then(
            () => "made",
            ({ code }) => code,
          );
          ann.link.before = () => {};
          outcomes.add(outcome);
          if (outcome === "made" || outcome === "NOT_FLUSHED") stored = `edition ${failing}`;
          expect(ann.link.openFiles).toBe(0);
          const bob = newcomer();
          await bob.get();
          for (const [name, text] of Object.entries(packageOf(36, stored))) expect(bob.read(name)).toBe(text);
        }
        expect([...outcomes]).toEqual(expect.arrayContaining(["made", "IO_ERROR"]));
        expect(await newcomer().analyze()).toMatchObject({ errors: 0 });
      },
      profile,
    ),
);

test("a folder that stands where a data file must go is set aside with all that is in it", () =>
  inOffice(1, async ({ share, ann }) => {
    await ann.add();
    const inTheWay = "/db/data/d/daaaaaaa.b";
    share.load(
      new Map([
        [inTheWay, undefined],
        [`${inTheWay}/notes.txt`, Buffer.from("my own")],
      ]),
    );
    share.clock.advance(120_000);
    ann.write(packageOf(1, "second"));
    await ann.checkInAll();
    const kept = [...share.tree()].filter(([path]) => path.endsWith("/notes.txt"));
    expect(kept).toEqual([[expect.stringMatching(/daaaaaaa\.b\.in-the-way-\w+\/notes\.txt$/), Buffer.from("my own")]]);
    expect(await ann.analyze()).toMatchObject({ errors: 0, findings: [{ code: "foreign-file" }] });
  }));

test.each([256, 512])("a large commit over a slow link is filed by a process that may open %d files", (limit) =>
  inOffice(300, async ({ ann }) => {
    const nodesOwn = 24;
    ann.link.fs.mostOpenFiles = () => limit;
    ann.link.before = ({ name, path }) => {
      if (name === "open" && ann.link.openFiles + nodesOwn >= limit) throw systemError("EMFILE", name, path);
    };
    await ann.add();
    ann.write(packageOf(300, "second"));
    await ann.checkInAll();
    expect((await ann.analyze()).findings).toEqual([]);
  }),
);
