// The built `vss explorer` as a process, and a Chromium that talks to nothing else.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { type Browser, type BrowserContextOptions, chromium, type Locator } from "playwright-core";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { BUILT_COMMAND, Sandbox } from "../../support/sandbox.js";

export async function startExplorer(box: Sandbox, { user = "ann", password = "", args = [] as string[] } = {}) {
  const child = spawn(process.execPath, [BUILT_COMMAND, "explorer", "--db", box.db, "--user", user, ...args], {
    env: { ...process.env, SSPWD: password },
  });
  let stderr = "";
  child.stderr.on("data", (data) => {
    stderr += data;
  });
  const ended = once(child, "close").then(([status]) => ({ status, stderr }));
  const line = once(createInterface(child.stdout), "line").then(([first]) => String(first));
  const url = await Promise.race([line, ended.then(() => "")]);
  const stop = () => {
    child.kill("SIGINT");
    return ended;
  };
  return { url, ended, stop };
}

/** An explorer that ends with the test. */
export async function explorerFor(box: Sandbox, options?: Parameters<typeof startExplorer>[1]) {
  const explorer = await startExplorer(box, options);
  onTestFinished(async () => void (await explorer.stop()));
  return explorer;
}

/** One database and its explorer, for all the tests of a file. None of them may change it. */
export function sharedExplorer(build: (box: Sandbox) => Promise<void>) {
  const shared = { box: new Sandbox(""), url: "" };
  beforeAll(async () => {
    shared.box = new Sandbox(fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "vss-test-"))));
    await build(shared.box);
    const explorer = await startExplorer(shared.box);
    shared.url = explorer.url;
    return async () => {
      const { stderr } = await explorer.stop();
      fs.rmSync(shared.box.root, { recursive: true, force: true });
      expect(stderr).toBe("");
    };
  });
  return shared;
}

const CHROMIUM = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "chromium.exe"].map((name) => join(folder, name)))
  .find((path) => fs.existsSync(path));

/** Gives the function that opens a page. A test fails if its page throws, breaks the policy, or asks anyone else. */
export function useBrowser() {
  let browser: Promise<Browser> | undefined;
  beforeEach((context) => {
    if (!CHROMIUM && process.env.CI) throw new Error("chromium is not on PATH");
    if (!CHROMIUM) context.skip("chromium is not on PATH");
  });
  afterAll(async () => (await browser)?.close());
  return async (url: string, view = "", options: BrowserContextOptions = {}) => {
    browser ??= chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu", "--disable-quic"] });
    const page = await (await browser).newPage({ viewport: { width: 1200, height: 700 }, ...options });
    const troubles: string[] = [];
    page.setDefaultTimeout(30_000);
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on("dialog", (dialog) => troubles.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
    page.on("request", (request) => request.url().startsWith(url) || troubles.push(`request: ${request.url()}`));
    page.on("console", (message) => {
      if (message.type() === "error" && !message.text().startsWith("Failed to load")) troubles.push(message.text());
    });
    onTestFinished(async () => {
      await page.close();
      expect(troubles).toEqual([]);
    });
    await page.goto(url + view);
    return page;
  };
}

const PATIENCE = { timeout: 30_000, interval: 15 };

export const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, PATIENCE);

/** The visible text of each match, on one line, once it is as expected. */
export const texts = (locator: Locator) =>
  eventually(async () => (await locator.allInnerTexts()).map((text) => text.replace(/\s+/g, " ").trim()));

/** The same for all matches together. */
export const text = (locator: Locator) =>
  eventually(async () => (await locator.allInnerTexts()).join(" ").replace(/\s+/g, " ").trim());
