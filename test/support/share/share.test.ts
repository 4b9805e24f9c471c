import { describe, expect, test } from "vitest";
import { type Client, LOCAL, NFS, PROFILES, type Profile, Share, SMB_LINUX, SMB_WINDOWS, STALE } from "./index.js";

const SHARES = [SMB_LINUX, SMB_WINDOWS, NFS];

function put(client: Client, path: string, text: string) {
  const file = client.open(path, "create");
  file.write(Buffer.from(text), 0);
  file.close();
}

function textOf(file: ReturnType<Client["open"]>) {
  const bytes = Buffer.alloc(file.size());
  return bytes.toString("utf8", 0, file.read(bytes, 0));
}

function get(client: Client, path: string, mode: "read" | "update" = "read") {
  const file = client.open(path, mode);
  const text = textOf(file);
  file.close();
  return text;
}

function replace(client: Client, path: string, text: string) {
  put(client, "/new", text);
  client.rename("/new", path);
}

function codeOf(call: () => unknown) {
  try {
    call();
    return "ok";
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

const names = (client: Client, folder: string) => client.list(folder).map(({ name }) => name);

/** Two machines, and a file /d/f that holds "old". */
function setUp(profile: Profile) {
  const share = new Share(profile);
  share.load(new Map().set("/d", undefined).set("/d/f", Buffer.from("old")));
  return { share, clock: share.clock, a: share.client(), b: share.client() };
}

describe("caches", () => {
  test.each([
    ["SMB from Linux", SMB_LINUX, 1000, 1000],
    ["SMB from Windows", SMB_WINDOWS, 10_000, 5000],
    ["NFS", NFS, 60_000, 60_000],
  ])("on %s a status and a 'not found' are believed for their time", (_name, profile, statMs, notFoundMs) => {
    const seenAfter = (ms: number) => {
      const { clock, a, b } = setUp(profile);
      b.stat("/d/f");
      b.stat("/d/g");
      replace(a, "/d/f", "longer");
      put(a, "/d/g", "");
      clock.advance(ms);
      return { size: b.stat("/d/f")?.size, isFound: b.stat("/d/g") !== undefined };
    };
    expect([seenAfter(statMs - 1).size, seenAfter(statMs).size]).toEqual([3, 6]);
    expect([seenAfter(notFoundMs - 1).isFound, seenAfter(notFoundMs).isFound]).toEqual([false, true]);
  });

  test.each([
    [1000, SMB_LINUX],
    [10_000, SMB_WINDOWS],
  ])("a listing on SMB shows only the client's own changes for %i ms", (ms, profile) => {
    const { clock, a, b } = setUp(profile);
    b.list("/d");
    put(a, "/d/theirs", "");
    b.rename("/d/f", "/d/ours");
    b.refresh("/d");
    clock.advance(ms - 1);
    expect(names(b, "/d")).toEqual(["ours"]);
    clock.advance(1);
    expect(names(b, "/d")).toEqual(["theirs", "ours"]);
  });

  test.each(SHARES)("on $name a cached 'not found' fails every call but those that make the name", (profile) => {
    const { a, b } = setUp(profile);
    b.stat("/g");
    b.stat("/e");
    put(a, "/g", "new");
    a.makeFolder("/e");
    const calls = [
      () => get(b, "/g"),
      () => b.remove("/g"),
      () => b.rename("/g", "/h"),
      () => b.removeFolder("/e"),
      () => put(b, "/e/inside", ""),
      () => get(b.process(), "/g"),
    ];
    expect(calls.map(codeOf)).toEqual(calls.map(() => "ENOENT"));
    expect([codeOf(() => put(b, "/g", "")), codeOf(() => b.makeFolder("/e"))]).toEqual(["EEXIST", "EEXIST"]);
    expect([get(b, "/g"), names(b, "/e")]).toEqual(["new", []]);
  });

  test.each(PROFILES)("on $name a client sees its own changes, and makes a name that another has freed", (profile) => {
    const { a, b } = setUp(profile);
    b.stat("/d/f");
    b.stat("/e/f");
    a.remove("/d/f");
    put(b, "/d/f", "mine!");
    b.rename("/d", "/e");
    expect([b.stat("/d/f"), b.stat("/e/f")?.size, get(b, "/e/f")]).toEqual([undefined, 5, "mine!"]);
  });

  test.each(["list", "refresh"] as const)("on NFS, %s revalidates the names in that folder alone", (call) => {
    const { a, b } = setUp(NFS);
    for (const path of ["/d/g", "/g"]) {
      b.stat(path);
      put(a, path, "new");
    }
    b[call]("/d");
    expect([get(b, "/d/g"), b.stat("/g")]).toEqual(["new", undefined]);
  });

  test("a local disk caches nothing, and keeps a removed file for its handles", () => {
    const { a, b } = setUp(LOCAL);
    b.stat("/g");
    const held = b.open("/d/f", "read");
    a.open("/g", "create").write(Buffer.from("new"), 0);
    a.remove("/d/f");
    a.removeFolder("/d");
    expect([get(b, "/g"), names(b, "/"), textOf(held), b.cacheMs("/")]).toEqual(["new", ["g"], "old", 0]);
  });
});

describe("NFS handles", () => {
  test("a cached folder follows a rename, and is stale once when it has been removed", () => {
    const { share, a, b } = setUp(NFS);
    b.stat("/d");
    a.rename("/d", "/e");
    b.remove("/d/f");
    expect([...share.tree().keys()]).toEqual(["/e"]);
    a.removeFolder("/e");
    expect(() => put(b, "/d/g", "")).toThrow(expect.objectContaining({ code: STALE, errno: -116, syscall: "open" }));
    expect(codeOf(() => put(b, "/d/g", ""))).toBe("ENOENT");
  });

  test("a cached name opens the old file after that was renamed away", () => {
    const { a, b } = setUp(NFS);
    b.stat("/d/f");
    a.rename("/d/f", "/away");
    put(a, "/d/f", "new");
    expect([get(b, "/d/f"), get(b, "/d/f", "update")]).toEqual(["old", "old"]);
  });

  test("the handle and the cached name of a file that another client replaced are stale", () => {
    const { a, b } = setUp(NFS);
    const held = b.open("/d/f", "read");
    replace(a, "/d/f", "new");
    expect([codeOf(() => get(b, "/d/f")), codeOf(() => textOf(held)), get(b, "/d/f")]).toEqual([STALE, STALE, "new"]);
  });

  test.each([
    ["removed", (client: Client) => client.remove("/d/f"), []],
    ["replaced", (client: Client) => replace(client, "/d/f", "new"), ["f"]],
  ])("a file that is %s while open on the same client stays as .nfs until it is closed", (_how, act, left) => {
    const { a } = setUp(NFS);
    const held = a.process().open("/d/f", "read");
    act(a);
    const aside = names(a, "/d").find((name) => name.startsWith(".nfs"));
    expect([codeOf(() => a.remove(`/d/${aside}`)), codeOf(() => a.removeFolder("/d"))]).toEqual(["EBUSY", "ENOTEMPTY"]);
    expect(textOf(held)).toBe("old");
    held.close();
    expect(names(a, "/d")).toEqual(left);
  });

  test("only the owner sets a time, and a creator's umask shuts others out", () => {
    const share = new Share(NFS);
    const [ann, bob] = [share.client({ name: "ann", umask: 0o022 }), share.client({ name: "bob", umask: 0o077 })];
    put(ann, "/ann", "");
    put(bob, "/bob", "");
    ann.makeFolder("/d");
    const refused = [() => get(bob, "/ann", "update"), () => get(ann, "/bob"), () => put(bob, "/d/f", "")];
    expect(refused.map(codeOf)).toEqual(["EACCES", "EACCES", "EACCES"]);
    expect([ann, bob].map((client) => codeOf(() => client.touch("/ann", new Date(0))))).toEqual(["ok", "EPERM"]);
  });
});

describe("open files on SMB", () => {
  test("a client that has a replaced file open reads that by name, and updates the new one", () => {
    const { clock, a, b } = setUp(SMB_LINUX);
    const held = b.process().open("/d/f", "read");
    replace(a, "/d/f", "new");
    clock.advance(3_600_000);
    expect([get(b, "/d/f"), get(b, "/d/f", "update"), get(a, "/d/f")]).toEqual(["old", "new", "new"]);
    held.close();
    expect(get(b, "/d/f")).toBe("new");
  });

  test.each(["EBUSY", "EACCES", "EPERM"] as const)("replacing and deleting can be refused with %s", (refusal) => {
    const { a, b } = setUp({ ...SMB_LINUX, deleteOpen: "refused", replaceOpen: "refused", refusal });
    b.open("/d/f", "read");
    expect([codeOf(() => a.remove("/d/f")), codeOf(() => replace(a, "/d/f", ""))]).toEqual([refusal, refusal]);
    expect(codeOf(() => a.rename("/d/f", "/d/g"))).toBe("ok");
  });

  test("a pending delete keeps the name taken until the holder is killed", () => {
    const { a, b } = setUp(SMB_WINDOWS);
    b.open("/d/f", "read");
    a.remove("/d/f");
    const calls = [() => get(a, "/d/f"), () => a.rename("/d/f", "/g"), () => put(a, "/d/f", "")];
    expect(calls.map(codeOf)).toEqual(["EPERM", "EPERM", "EPERM"]);
    expect([names(a, "/d"), codeOf(() => a.removeFolder("/d"))]).toEqual([["f"], "ENOTEMPTY"]);
    b.kill();
    expect([codeOf(() => a.removeFolder("/d")), codeOf(() => b.list("/"))]).toEqual(["ok", "EIO"]);
  });

  test("a scanner holds a new file, and its folder, for a moment", () => {
    const { clock, a } = setUp({ ...SMB_WINDOWS, scans: 1 });
    put(a, "/d/g", "");
    const calls = [() => a.rename("/d/g", "/d/h"), () => a.remove("/d/g"), () => a.rename("/d", "/e")];
    expect(calls.map(codeOf)).toEqual(["EPERM", "EPERM", "EPERM"]);
    clock.advance(100);
    expect(codeOf(() => a.rename("/d/g", "/d/h"))).toBe("ok");
  });

  test("a folder that is being deleted cannot be made", () => {
    const { clock, a, b } = setUp({ ...SMB_WINDOWS, slowFolderDeletes: 1 });
    a.makeFolder("/e");
    a.removeFolder("/e");
    expect(codeOf(() => b.makeFolder("/e"))).toBe("EPERM");
    clock.advance(100);
    expect(codeOf(() => b.makeFolder("/e"))).toBe("ok");
  });
});

describe("renames", () => {
  test("a folder with an open file in it moves everywhere but on SMB", () => {
    const codes = PROFILES.map(setUp).map(({ a, b }) => {
      b.open("/d/f", "read");
      return codeOf(() => a.rename("/d", "/e"));
    });
    expect(codes).toEqual(["ok", "EACCES", "EPERM", "ok"]);
  });

  test("the server refuses a folder that is in the way, whatever the client has cached", () => {
    const codes = PROFILES.map(setUp).map(({ a, b }) => {
      b.stat("/taken");
      a.rename("/d", "/taken");
      b.makeFolder("/mine");
      return codeOf(() => b.rename("/mine", "/taken"));
    });
    expect(codes).toEqual(["ENOTEMPTY", "ENOTEMPTY", "EPERM", "ENOTEMPTY"]);
  });

  test.each([
    ["EIO", SMB_LINUX],
    ["ENOENT", NFS],
  ])("a lost reply says %s, though the rename happened", (code, profile) => {
    const { share, a } = setUp(profile);
    a.loseReply((_from, to) => to === "/d/h");
    a.rename("/d/f", "/d/g");
    expect(codeOf(() => a.rename("/d/g", "/d/h"))).toBe(code);
    expect([...share.tree().keys()]).toEqual(["/d", "/d/h"]);
    expect(a.stat("/d/g")).toBeDefined();
  });
});

describe("content and times", () => {
  test.each(SHARES)("on $name written bytes reach other machines at a flush or close", async (profile) => {
    const { a, b } = setUp(profile);
    const file = a.open("/d/f", "update");
    file.write(Buffer.from("A"), 0);
    expect([get(a.process(), "/d/f"), get(b, "/d/f")]).toEqual(["Ald", "old"]);
    await file.flush();
    file.write(Buffer.from("B"), 3);
    expect([get(b, "/d/f"), a.stat("/d/f")?.size]).toEqual(["Ald", 4]);
    const other = b.open("/d/f", "update");
    other.write(Buffer.from("C"), 1);
    other.close();
    file.close();
    expect(get(b, "/d/f")).toBe("ACdB");
  });

  test("a client that caches content sees another's bytes only at its next open", () => {
    const { share, b } = setUp({ ...NFS, cachesContent: true });
    const held = b.open("/d/f", "read");
    share.load(new Map([["/d/f", Buffer.from("new")]]));
    expect([textOf(held), get(b, "/d/f")]).toEqual(["old", "new"]);
  });

  test.each([
    [false, "new"],
    [true, "old"],
  ])("a kill with losesWrites %s leaves the %s bytes", (losesWrites, text) => {
    const { a, b } = setUp(NFS);
    a.open("/d/f", "update").write(Buffer.from("new"), 0);
    a.kill({ losesWrites });
    expect(get(b, "/d/f")).toBe(text);
  });

  test("a server may keep 2-second times, or refuse to set them", () => {
    const { a } = setUp({ ...SMB_LINUX, timeStepMs: 2000 });
    a.touch("/d", new Date(5005));
    expect(a.stat("/d")?.modified).toBe(4000);
    expect(codeOf(() => setUp({ ...SMB_LINUX, refusesTouch: true }).a.touch("/d", new Date()))).toBe("EPERM");
  });
});
