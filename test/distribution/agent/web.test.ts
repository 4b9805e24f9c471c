import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { type AddressInfo, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { runAgent } from "../../../vss/index.js";
import { seeded } from "../../support/random.js";
import { BUILT_COMMAND, sha, words } from "../../support/sandbox.js";
import { JOB, type Kit, released, SUCCESS, serve } from "../kit.js";

const BIG = seeded(7).bytes(300_000);

async function withBigFile() {
  const kit = await released({ "big.bin": BIG, "odd #%?ü name": "odd", "install.sh": 'cp big.bin odd* "$TARGET"' });
  await kit.box.ok(JOB);
  return kit;
}

/** Serves the point as a plain server with no ranges and no PUT would, but for the big file. */
function servePoint({ box }: Kit, onBig: (request: IncomingMessage, response: ServerResponse) => void) {
  return serve((request, response) => {
    if (request.method !== "GET") response.writeHead(405).end();
    else if (request.url?.endsWith("big.bin")) onBig(request, response);
    else response.end(fs.readFileSync(box.path(`point${decodeURIComponent(request.url ?? "")}`)));
  });
}

function breakOff(response: ServerResponse) {
  response
    .writeHead(200, { "Content-Length": BIG.length })
    .write(BIG.subarray(0, 100_000), () => setTimeout(() => response.destroy(), 100));
}

test("a broken download goes on from where it was, in a later pass too", async () => {
  const kit = await withBigFile();
  const ranges: Array<string | undefined> = [];
  const url = await servePoint(kit, ({ headers }, response) => {
    const from = Number(/\d+/.exec(headers.range ?? "0")?.[0]);
    if (ranges.push(headers.range) === 1) breakOff(response);
    else if (ranges.length === 2) response.writeHead(503).end();
    else
      response
        .writeHead(206, { "Content-Range": `bytes ${from}-${BIG.length - 1}/${BIG.length}` })
        .end(BIG.subarray(from));
  });
  expect([await kit.pass("", url), await kit.pass("", url)]).toEqual([["j1 install failed null"], SUCCESS]);
  expect(ranges).toEqual([undefined, expect.stringMatching(/^bytes=[1-9]\d*-$/), ranges[1]]);
  expect(kit.box.tree("target")).toEqual({ "big.bin": BIG.toString("latin1"), "odd #%?ü name": "odd" });
});

test("a server that ignores ranges works, and reports wait until an inbox takes them", async () => {
  const kit = await withBigFile();
  let requests = 0;
  const url = await servePoint(kit, (_request, response) =>
    requests++ === 0 ? breakOff(response) : response.end(BIG),
  );
  expect(await kit.agent("", url)).toMatchObject({ exit: 0, report: "queued", results: [{ status: "success" }] });
  expect((await kit.box.json("job status"))[0].counts).toMatchObject({ pending: 1, success: 0 });
  expect(await kit.agent("", `${url} point`)).toMatchObject({ report: "sent", results: [] });
  expect((await kit.box.json("job status"))[0].counts).toMatchObject({ pending: 0, success: 1 });
  expect(kit.box.tree("state/outbox")).toEqual({});
});

test("a file without end is cut off at its size", async () => {
  const kit = await withBigFile();
  const url = await servePoint(kit, (_request, response) => {
    const pour = () => response.write(BIG, (error) => error || setImmediate(pour));
    pour();
  });
  expect((await kit.agent("", url)).stderr).toMatch(/big\.bin does not match/);
});

test("a server that hangs, trickles or redirects is passed over, and its password is never shown", async () => {
  const kit = await withBigFile();
  const visits: string[] = [];
  const url = await serve((request, response) => {
    visits.push(`${request.url} ${request.headers.authorization}`);
    if (request.url === "/moved/jobs.json") response.writeHead(302, { Location: "/elsewhere" }).end();
    if (request.url !== "/slow/jobs.json") return;
    const timer = setInterval(() => response.write(" "), 20);
    response.on("close", () => clearInterval(timer));
  });
  const points = ["hang", "slow", "moved"].map((name) => `${url.replace("//", "//ann:secret@")}/${name}`);
  const warnings: string[] = [];
  const result = await runAgent(
    kit.options({ points: [...points, "point"], timeoutMs: 500, onWarning: (text) => warnings.push(text) }),
  );
  expect(result.results).toMatchObject([{ status: "success" }]);
  expect(warnings).toEqual(
    [/timed out/, /timed out/, /302, and redirects/].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(visits).toEqual(["hang", "slow", "moved"].map((name) => `/${name}/jobs.json Basic ${btoa("ann:secret")}`));
  expect(JSON.stringify([warnings, kit.box.tree("state")])).not.toContain("secret");
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** nginx with the server block that the manual gives, on loopback. */
async function startNginx(nginx: string, { box }: Kit) {
  const [plain, secure] = [await freePort(), await freePort()];
  const certificate =
    "req -x509 -newkey ed25519 -nodes -subj /CN=point -addext subjectAltName=IP:127.0.0.1 -keyout point.key -out point.crt";
  expect(spawnSync("openssl", words(certificate), { cwd: box.root }).status).toBe(0);
  const manual = fs.readFileSync(new URL("../../../docs/agent.md", import.meta.url), "utf8");
  const server = (/```nginx\n([^`]+)```/.exec(manual)?.[1] ?? "")
    .replace("listen 443 ssl;", `listen 127.0.0.1:${plain}; listen 127.0.0.1:${secure} ssl;`)
    .replaceAll("/etc/ssl/", `${box.root}/`)
    .replaceAll("/srv/point", box.path("point"));
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${box.path(kind)};`)
    .join(" ");
  const main = `daemon off; master_process off; ${process.getuid?.() === 0 ? "user root;" : ""} pid ${box.path("nginx.pid")}; events {}`;
  box.write({ "nginx.conf": `${main} http { access_log ${box.path("access.log")}; ${temporary} ${server} }` });
  const child = spawn(nginx, ["-c", box.path("nginx.conf"), "-e", box.path("error.log")], { stdio: "inherit" });
  const ended = once(child, "exit");
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  await expect.poll(() => fs.existsSync(box.path("nginx.pid")), { timeout: 30_000, interval: 10 }).toBe(true);
  return { http: `http://127.0.0.1:${plain}`, https: `https://127.0.0.1:${secure}` };
}

test("over a real nginx, the agent resumes, installs, reports by WebDAV, and uninstalls over HTTPS", async (context) => {
  const nginx = ["nginx", "/usr/sbin/nginx"].find((command) => spawnSync(command, ["-v"]).status === 0);
  if (!nginx && process.env.CI) throw new Error("nginx is not installed");
  if (!nginx) return context.skip("nginx is not installed");
  const kit = await released({ "big #%.bin": BIG }, (box) => fs.symlinkSync("data/tool.bin", box.path("app/link")));
  const { box } = kit;
  const { http, https } = await startNginx(nginx, kit);
  await box.ok(`${JOB} --uninstall Uninstall`);
  box.write({ "state/vss-agent.txt": "", [`state/cache/${sha(BIG)}.part`]: BIG.subarray(0, 100_000) });
  expect(await kit.agent("", http)).toMatchObject({
    exit: 0,
    stderr: "",
    report: "sent",
    results: [{ messageId: 10008 }],
  });
  expect(box.read("access.log")).toMatch(/big%20%23%25\.bin HTTP\/1\.1" 206 200000 /);
  expect(await box.json("inventory")).toMatchObject([
    { machine: "pc1", packages: [{ name: "Tool" }], collected: [{ size: 7 }] },
  ]);

  const [report] = fs.readdirSync(box.path("point/inbox"));
  expect((await fetch(`${http}/inbox/${report}`)).status).toBe(403);
  expect((await fetch(`${http}/jobs.json`, { method: "PUT", body: "" })).status).toBe(405);

  await box.ok("job delete j1");
  expect((await kit.agent("", https)).stderr).toMatch(/self.signed certificate/);
  const env = { ...process.env, ...kit.env, NODE_EXTRA_CA_CERTS: box.path("point.crt") };
  expect(
    spawnSync(process.execPath, [BUILT_COMMAND, ...words(kit.command("run", "", https))], { cwd: box.root, env })
      .status,
  ).toBe(0);
  expect(kit.trace).toEqual(["install", "uninstall"]);
  expect((await box.json("job status"))[0].machines).toMatchObject([{ status: "uninstalled", messageId: 10015 }]);
});
