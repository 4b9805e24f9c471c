import fs from "node:fs";
import { type IncomingHttpHeaders, type RequestOptions, request } from "node:http";
import { expect, test } from "vitest";
import { QUERIES } from "../../../cli/explorer/queries.js";
import { renameItem } from "../../../vss/index.js";
import { sandbox, sha } from "../../support/sandbox.js";
import { buildShowcase, damage, SETUP, secure, settings } from "./showcase.js";
import { explorerFor, sharedExplorer } from "./window.js";

const shared = sharedExplorer(buildShowcase);

function get(url: string, options: RequestOptions = {}) {
  return new Promise<{ status?: number; headers: IncomingHttpHeaders; bytes: Buffer; text: string }>((done, fail) => {
    request(url, options, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      done({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
    })
      .on("error", fail)
      .end();
  });
}

test("it prints its address first, with a new token at each start, and Ctrl-C ends it cleanly", async (context) => {
  if (process.platform === "win32") context.skip("Windows cannot send a process Ctrl-C");
  const explorer = await explorerFor(shared.box, { args: ["--json"] });
  const { url } = JSON.parse(explorer.url);
  for (const address of [url, shared.url]) expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\w-]{32}\/$/);
  expect(new URL(url).pathname).not.toBe(new URL(shared.url).pathname);
  expect((await get(url, { headers: { Connection: "keep-alive" } })).status).toBe(200);
  expect(await explorer.stop()).toEqual({ status: 0, stderr: "" });
});

test("it listens on 127.0.0.1 alone", (context) => {
  if (process.platform !== "linux") context.skip("it reads Linux's table of sockets");
  const port = Number(new URL(shared.url).port).toString(16).toUpperCase().padStart(4, "0");
  const table = ["/proc/net/tcp", "/proc/net/tcp6"].filter(fs.existsSync).map((file) => fs.readFileSync(file, "utf8"));
  const listening = [...table.join("").matchAll(new RegExp(`(\\w+):${port} 0+:0000 0A`, "g"))];
  expect(listening.map(([, address]) => address)).toEqual(["0100007F"]);
});

test("a port that is taken, or is no port, is refused with the reason", async () => {
  const { port } = new URL(shared.url);
  const { status, stderr } = await (await explorerFor(shared.box, { args: ["--port", port] })).ended;
  expect(stderr).toContain(`Cannot listen on port ${port}: another program has it.`);
  expect(status).toBe(100);
  await shared.box.refused("explorer --port 70000", "at most 65535");
});

test("it serves a user who has a password only once that is given", async () => {
  const box = await sandbox();
  await secure(box, "ann", {});
  await box.refused("explorer --user Admin", "Admin has a password.");
  const { url } = await explorerFor(box, { user: "Admin", password: "secret" });
  expect(JSON.parse((await get(`${url}api/about`)).text).value).toMatchObject({
    user: "Admin",
    tops: [{ path: "$/" }],
  });
});

test("nothing is served without the token", async () => {
  const { origin, pathname } = new URL(shared.url);
  const wrong = ["/", "//", `/${"x".repeat(32)}/`, `${pathname.slice(0, -2)}/`, `${pathname.slice(0, -1)}x/`];
  for (const prefix of wrong) {
    for (const path of ["", "page.js", "api/about", "download?path=$/viewer/readme.txt"]) {
      const { status, text } = await get(origin + prefix + path);
      expect([status, text]).toEqual([403, expect.stringContaining("Open the whole address")]);
    }
  }
  expect((await get(shared.url.slice(0, -1))).headers.location).toBe(pathname);
});

test("a request under another name is refused, even with the token", async () => {
  const { port } = new URL(shared.url);
  const statusAs = async (Host: string) => (await get(`${shared.url}api/about`, { headers: { Host } })).status;
  for (const host of [`other.test:${port}`, `127.0.0.1.other.test:${port}`, "127.0.0.1", "localhost:1"])
    expect(await statusAs(host), host).toBe(403);
  expect(await statusAs(`LOCALHOST:${port}`)).toBe(200);
});

test("every answer carries the strict policy, and only the page's own files are served", async () => {
  const expected = { "": 200, "page.js": 200, "api/about": 200, "api/constructor": 404, "..%2fvss.cjs": 404 };
  for (const [path, wanted] of Object.entries(expected)) {
    const { status, headers } = await get(shared.url + path);
    expect(status, path).toBe(wanted);
    expect(headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self';/);
    expect(headers["content-security-policy"]).not.toMatch(/unsafe|\*|data:/);
    expect(headers).toMatchObject({ "x-content-type-options": "nosniff", "referrer-policy": "no-referrer" });
  }
});

test("no query changes the database, and no other method is taken", async () => {
  const before = shared.box.databaseFiles();
  for (const name of Object.keys(QUERIES))
    for (const path of ["$/viewer", "$/viewer/settings.ini"])
      expect((await get(`${shared.url}api/${name}?path=${path}`)).status, name).toBeLessThan(500);
  expect((await get(`${shared.url}api/item`, { method: "POST" })).status).toBe(405);
  expect(shared.box.databaseFiles()).toEqual(before);
});

test.for([
  ["item?path=viewer", 400, "viewer does not start with $/."],
  ["item?path=$/..", 400, "$/.. leads above $/."],
  ["item?path=$/nothing", 404, "$/nothing does not exist."],
  ["item?at=yesterday", 400, '"yesterday" is not a version.'],
  ["text?path=$/viewer/settings.ini&version=-1", 400, '"-1" is not a version number.'],
  ["text?path=$/viewer/settings.ini&version=9", 404, "$/viewer/settings.ini has no version 9."],
] as const)("%s is refused with the cause", async ([query, wanted, message]) => {
  const { status, text } = await get(`${shared.url}api/${query}`);
  expect([status, JSON.parse(text).problem.message]).toEqual([wanted, message]);
});

test("any version downloads byte for byte, also of a deleted or empty file", async () => {
  const download = (query: string) => get(`${shared.url}download?path=$/viewer/${query}`);
  expect((await download("settings.ini&version=2")).text).toBe(settings(60));
  expect((await download("settings.ini&at=label:1.0")).text).toBe(settings(30));
  expect(sha((await download("legacy.dll&at=label:1.0&version=1")).bytes)).toBe(sha(SETUP.subarray(0, 90_000)));
  expect(await download("empty.txt")).toMatchObject({ status: 200, text: "" });
});

test("a download is only ever an attachment, and is refused once damaged or no longer readable", async () => {
  const large = Buffer.alloc(5 << 20, "large\0");
  const box = await sandbox({ "page.html": "<script>alert(1)</script>", "large.bin": large, "bad.txt": "good" });
  const name = 'a"; b=ü.html';
  await renameItem(await box.open(), "$/app/page.html", name);
  const { url } = await explorerFor(box);
  const download = (file: string) => get(`${url}download?path=$/app/${encodeURIComponent(file)}`);

  const { headers } = await download(name);
  expect(headers["content-type"]).toBe("application/octet-stream");
  expect(headers["content-security-policy"]).toContain("sandbox");
  const [, encoded = ""] = /^attachment; filename\*=UTF-8''([%\w]+)$/.exec(headers["content-disposition"] ?? "") ?? [];
  expect(decodeURIComponent(encoded)).toBe(name);
  expect(sha((await download("large.bin")).bytes)).toBe(sha(large));

  await damage(box, "$/app/bad.txt");
  expect(await download("bad.txt")).toMatchObject({ status: 500, text: expect.stringContaining("DAMAGED") });
  await secure(box, "ann", { "$/app": "none" });
  expect(await download("large.bin")).toMatchObject({ status: 403, text: expect.stringContaining("NO_RIGHT") });
});
