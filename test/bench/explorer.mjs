// Opens a project of 10,000 files in Chromium, checks what each view shows, and prints the times and peak memory.
// Usage: npm run build && node test/bench/explorer.mjs [files = 10000]. CHROMIUM names the browser.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const command = fileURLToPath(new URL("../../dist/cli/vss.cjs", import.meta.url));
const count = Number(process.argv[2] ?? 10_000);
const cwd = fs.mkdtempSync(join(tmpdir(), "vss-bench-"));
const options = { cwd, env: { ...process.env, SSDIR: join(cwd, "db"), SSUSER: "ann" } };
const vss = (...args) => execFileSync(process.execPath, [command, ...args, "--quiet"], options);
const nameOf = (index) => `file-${String(index).padStart(6, "0")}.txt`;

function buildDatabase() {
  fs.mkdirSync(join(cwd, "big"));
  for (let index = 0; index < count; index++)
    fs.writeFileSync(join(cwd, "big", nameOf(index)), `${index}\n`.repeat(50));
  vss("init", "db");
  vss("add", "big", "-R");
  vss("label", "$/big", "1.0");
}

async function median(what, run) {
  const times = [];
  for (let round = 0; round < 5; round++) times.push(await run());
  console.log(`${what.padEnd(36)} ${times.sort((a, b) => a - b)[2].toFixed(0)} ms`);
}

/** From a new address to the frame in which `wanted` is on the page. */
async function open(page, view, wanted) {
  await page.evaluate(() => location.assign("#/checkouts"));
  await page.getByText("Nothing is checked out").waitFor();
  const timed = async ([hash, text]) => {
    const began = performance.now();
    location.assign(hash);
    while (!document.body.textContent.includes(text)) {
      if (performance.now() - began > 60_000) throw new Error(`${hash} never showed ${text}`);
      await new Promise(requestAnimationFrame);
    }
    return performance.now() - began;
  };
  return page.evaluate(timed, [view, wanted]);
}

/** A new screenful in every frame, from top to bottom. */
async function scrollThrough(grid) {
  const frames = [];
  for (let last = performance.now(); grid.scrollTop + grid.clientHeight < grid.scrollHeight - 1; ) {
    grid.scrollTop += grid.clientHeight;
    await new Promise(requestAnimationFrame);
    frames.push(performance.now() - last);
    last = performance.now();
  }
  return frames.sort((a, b) => a - b);
}

async function measure(page) {
  const many = count.toLocaleString("en");
  await median("Open the project", () => open(page, "#/files/big", `${many} files`));
  const frames = await page.getByRole("grid").evaluate(scrollThrough);
  await page.getByText(nameOf(count - 1)).waitFor();
  const rows = await page.getByRole("row").count();
  assert.ok(rows < 100, `${rows} rows are drawn`);
  const [middle, slow] = [0.5, 0.99].map((part) => frames[Math.floor(frames.length * part)].toFixed(0));
  console.log(`Scroll: ${frames.length} frames, median ${middle} ms, 99th percentile ${slow} ms, ${rows} rows drawn`);
  await median("Sort by name", () =>
    page.getByRole("button", { name: /^Name/ }).evaluate(async (button) => {
      const began = performance.now();
      button.click();
      await new Promise(requestAnimationFrame);
      return performance.now() - began;
    }),
  );
  // The sixth click sorts downwards, and the list is still scrolled to its end.
  await page.getByRole("button", { name: /^Name/ }).click();
  await page.getByText(nameOf(0)).waitFor();
  await median("Open it at a label", () => open(page, "#/files/big?at=label:1.0", `${many} files`));
  await median("Open one of its files", () => open(page, `#/files/big/${nameOf(7)}`, "50 lines"));
  await median("Search by name", () => open(page, "#/search?name=file-", `${many} items`));
  await median("Recent changes", () => open(page, "#/changes", "Change 2"));
  await median("Where the space goes", () => open(page, "#/health", "Journal and indexes"));
}

buildDatabase();
const server = spawn(process.execPath, [command, "explorer"], options);
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
try {
  const [url] = await once(createInterface(server.stdout), "line");
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 } });
  await page.goto(url);
  await measure(page);
  if (process.platform === "linux") {
    const [, peak] = /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${server.pid}/status`, "utf8"));
    console.log(`The server's peak memory: ${Math.round(peak / 1024)} MiB`);
  }
} finally {
  await browser.close();
  server.kill("SIGINT");
  await once(server, "close");
  fs.rmSync(cwd, { recursive: true, force: true });
}
