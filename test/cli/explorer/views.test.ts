// Clicks through each view, on a real database.
import fs from "node:fs";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { buildShowcase, damage, distribute, settings } from "./showcase.js";
import { eventually, sharedExplorer, text, texts, useBrowser } from "./window.js";

const open = useBrowser();
const shared = sharedExplorer(async (box) => {
  await buildShowcase(box);
  await distribute(box);
  await box.ok("backup copy");
  await box.ok("create $/later");
  await damage(box, "$/kiosk/start.cmd");
  await box.run("analyze");
});

const SETTINGS = "#/files/viewer/settings.ini";
const follow = (page: Page, name: string | RegExp) => page.getByRole("link", { name, exact: true }).first().click();
const row = (page: Page, name: string) => page.getByRole("row").filter({ hasText: name });
const names = (page: Page) => texts(page.locator("[role=gridcell]:first-child .clip"));
const heading = (page: Page) => text(page.locator("h1"));

test("the tree and the list mark check-outs, shares, pins and deleted items, now and in the past", async () => {
  const page = await open(shared.url);
  await page.getByRole("treeitem", { name: "viewer" }).click();
  await text(row(page, "readme.txt")).toContain(`bob 10 days ago · bob-pc · ${shared.box.path("bob/viewer")}`);
  await text(row(page, "proxy.ini")).toContain("shared pinned at 1");
  expect(await row(page, "legacy.dll").count()).toBe(0);
  await page.getByLabel("Show deleted").click();
  await text(row(page, "legacy.dll")).toContain("deleted");

  await page.getByLabel("As of").selectOption("label:1.0");
  await text(row(page, "settings.ini")).toMatch(/^settings.ini 1 226 B/);
  await text(row(page, "legacy.dll")).toMatch(/^legacy.dll 1 87.9 KiB/);
  await page.getByRole("treeitem", { name: "docs" }).click();
  await eventually(() => page.url()).toContain("#/files/viewer/docs?at=label%3A1.0");
  // The label means nothing outside its project, so the way out leaves it behind.
  await follow(page, "$");
  await names(page).toContain("later");

  await page.getByLabel("As of").selectOption("a change or date…");
  await page.getByLabel("Change or date").fill("2");
  await page.keyboard.press("Enter");
  await names(page).toEqual(["common", "drivers", "kiosk", "sandbox", "training", "viewer"]);
  await texts(page.getByRole("treeitem")).not.toContain("later");
});

test("a list sorts and filters, and a search finds names now or at a label", async () => {
  const page = await open(shared.url, "#/files/viewer");
  await page.getByLabel("Filter this list").fill("SET");
  await names(page).toEqual(["settings.ini", "setup.exe"]);
  await page.getByRole("button", { name: "Size" }).dblclick();
  await names(page).toEqual(["setup.exe", "settings.ini"]);

  await page.getByLabel("Search by name").fill("*.dll");
  await text(row(page, "legacy.dll")).toBe("legacy.dll deleted $/viewer");
  await row(page, "legacy.dll").getByRole("gridcell").last().click();
  await text(page.getByRole("note")).toContain("It has since been deleted.");

  await page.goto(`${shared.url}#/files/viewer?at=label:1.0`);
  await text(page.getByRole("note")).toContain("label 1.0");
  await page.getByLabel("Search by name").fill("ini");
  await names(page).toEqual(["proxy.ini", "settings.ini"]);
});

test("a file shows its content, history and blame, and any version downloads", async () => {
  const page = await open(shared.url, SETTINGS);
  await texts(page.locator(".line")).toEqual(settings(90, "Duplex=on").split("\n"));
  await follow(page, "Blame");
  await text(page.locator(".blamed", { hasText: "Timeout" })).toBe("v3 carol 14 days ago Timeout=90");
  await text(page.locator(".blamed", { hasText: "Retries" })).toBe("v1 ann 20 days ago Retries=3");

  await follow(page, "History");
  await text(page.locator(".event").nth(1)).toContain("Wait longer for the branch offices bob 16 days ago change 7");
  const [download] = await Promise.all([page.waitForEvent("download"), follow(page, "Download version 2")]);
  expect(download.suggestedFilename()).toBe("settings.ini");
  expect(fs.readFileSync(await download.path(), "utf8")).toBe(settings(60));
  await follow(page, "Version 1");
  await texts(page.locator(".line")).toContain("Timeout=30");
  await page.reload();
  await texts(page.locator(".line")).toContain("Timeout=30");
});

test("any two versions or labels compare side by side, starting from a project's differences", async () => {
  const page = await open(shared.url, "#/files/viewer");
  await follow(page, "Labels");
  await text(row(page, "1.0")).toContain("1.0 released $/viewer Passed the pilot ann 5");
  await follow(page, "Compare");
  await page.getByLabel("To", { exact: true }).selectOption("label:1.1");
  await text(page.locator(".empty h2")).toBe("Choose two states to compare");
  await page.getByLabel("From").selectOption("label:1.0");
  await texts(row(page, "$/")).toEqual(["$/viewer/legacy.dll deleted 1", "$/viewer/settings.ini changed 1 3"]);

  await follow(page, "$/viewer/settings.ini");
  await texts(page.locator(".old")).toEqual(["Timeout=30"]);
  await texts(page.locator(".new")).toEqual(["Timeout=90", "Duplex=on"]);
  await texts(page.locator("mark")).toEqual(["30", "90"]);
  await page.getByRole("button", { name: "Show 10 unchanged lines" }).click();
  await texts(page.locator(".pair > :last-child")).toEqual(settings(90, "Duplex=on").split("\n"));
  await page.getByLabel("From").selectOption("2");
  await texts(page.locator(".old")).toEqual(["Timeout=60"]);
  await page.getByTitle("Swap the sides").click();
  await texts(page.locator(".old")).toEqual(["Timeout=90", "Duplex=on"]);
});

test("the drawing shows a file's shares and branches, and leads to each", async () => {
  const page = await open(shared.url, SETTINGS);
  await follow(page, "Shares and branches");
  await texts(page.locator(".places li")).toEqual([
    "$/viewer/settings.ini shared",
    "$/training/settings.ini shared pinned at 2",
    "$/kiosk/settings.ini branched at version 2",
  ]);
  expect(await page.locator(".dot").allTextContents()).toEqual(["1", "2", "3", "3"]);
  await follow(page, "$/kiosk/settings.ini");
  await text(page.locator(".places [aria-current=true]")).toContain("$/kiosk");
});

test("recent changes lead to what changed, and check-outs to their files", async () => {
  const page = await open(shared.url, "#/files/kiosk?tab=history");
  await texts(page.locator(".event .strong")).toEqual(["Change 10", "Change 8", "Change 2"]);
  await follow(page, "Changes");
  await follow(page, /and \d+ more/);
  await heading(page).toBe("Change 2");
  await texts(page.locator(".actions li")).toContain("Added $/viewer/languages/fr/menus.txt");
  await page.goBack();
  await page.locator(".event", { hasText: "Lock the kiosk down" }).getByRole("link", { name: "$/kiosk" }).click();
  await texts(page.locator(".new")).toEqual(["Locked=yes"]);

  await follow(page, "Check-outs");
  await names(page).toEqual(["$/viewer/readme.txt", "$/drivers/plotter/plotter.inf"]);
  await follow(page, "$/viewer/readme.txt");
  await text(page.getByRole("note")).toContain("Checked out by bob 10 days ago, on bob-pc in");
});

test("health shows the last run by pass, the last backup and the space, and a finding leads to its item", async () => {
  const page = await open(shared.url, "#/health");
  await text(page.getByLabel("Result")).toContain("1 error");
  await text(page.getByLabel("Last Analyze run")).toMatch(/(just now|ago) Nothing has changed since/);
  await text(page.getByLabel("Last backup")).toMatch(/(just now|ago) 1 change since/);
  await text(page.getByLabel("Pass 1")).toContain("critical $/kiosk/start.cmd data-damaged");
  await text(page.getByLabel("Pass 2")).toContain("Nothing found");
  await follow(page, "viewer");
  await text(page.locator(".chart li").first()).toContain("setup.exe");
  await follow(page, "$/kiosk/start.cmd");
  await text(page.getByRole("alert")).toContain("Version 1 of $/kiosk/start.cmd is damaged.");
});

test("distribution charts each job, down to a machine's message, and lists releases by point", async () => {
  const page = await open(shared.url, "#/distribution");
  await text(page.getByLabel("depot")).toMatch(/^depot site london .* Viewer 1.0 \$\/viewer 1.0 ann/);
  const slices = page.getByRole("img", { name: "Succeeded: 2, Failed: 1, Pending: 1" }).locator("span");
  await eventually(() => slices.evaluateAll((all) => all.map(({ style }) => style.width))).toEqual([
    "50%",
    "25%",
    "25%",
  ]);
  await follow(page, "rollout");
  await names(page).toEqual(["pc3", "pc4", "pc1", "pc2"]);
  await follow(page, "pc3");
  await text(page.getByLabel("Messages")).toContain("message 10006 Install exited with code 7.");
});

test("the keyboard alone reaches projects, files, tabs, views and the search", async () => {
  const page = await open(shared.url);
  const press = async (keys: string) => {
    for (const key of keys.split(" ")) await page.keyboard.press(key);
  };
  await texts(page.getByRole("treeitem")).toContain("drivers");
  await press("p ArrowDown ArrowDown ArrowRight");
  await texts(page.getByRole("treeitem")).toContain("plotter");
  await press("ArrowRight Enter");
  await names(page).toEqual(["plotter.inf"]);
  await press("l Enter");
  await text(page.locator(".line")).toBe("[Version]");
  await press("]");
  await text(page.locator(".tabs [aria-current]")).toBe("History");
  await press("Backspace");
  await heading(page).toBe("plotter");
  await press("3");
  await names(page).toHaveLength(2);
  await press("End Enter");
  await heading(page).toBe("plotter.inf");
  await press("/ m a n u a l Enter");
  await names(page).toEqual(["manual.txt"]);
  await press("Enter");
  await heading(page).toBe("manual.txt");
  await press("?");
  await text(page.getByRole("dialog")).toContain("Search by name");
});

test("it follows the system's dark mode until the user chooses", async () => {
  const page = await open(shared.url, "", { colorScheme: "dark" });
  const paper = () => eventually(() => page.evaluate("getComputedStyle(document.body).backgroundColor"));
  await paper().toBe("rgb(21, 24, 30)");
  await page.getByTitle("Light or dark").click();
  await page.reload();
  await paper().toBe("rgb(255, 255, 255)");
});

test("in a narrow window the tree is put away until asked for, and no view is wider than the window", async () => {
  const page = await open(shared.url, "", { viewport: { width: 380, height: 700 } });
  await names(page).toContain("viewer");
  expect(await page.getByRole("tree").isVisible()).toBe(false);
  await page.getByTitle("Projects").click();
  await page.getByRole("treeitem", { name: "viewer" }).click();
  await page.getByRole("tree").waitFor({ state: "hidden" });
  const lastToLoad = {
    "#/files/viewer": "text=setup.exe",
    [`${SETTINGS}?tab=compare`]: ".pair",
    "#/changes": ".event",
    "#/health": ".chart",
    "#/distribution": ".releases",
  };
  const overflow = `[...document.querySelectorAll("html, [data-main]")].map((box) => box.scrollWidth - box.clientWidth)`;
  for (const [view, selector] of Object.entries(lastToLoad)) {
    await page.goto(shared.url + view);
    await page.locator(selector).first().waitFor();
    expect(await page.evaluate(overflow), view).toEqual([0, 0]);
  }
  // Beside the tree the list has less room than the window suggests, and the names must not give way to the marks.
  await page.setViewportSize({ width: 800, height: 700 });
  await page.goto(`${shared.url}#/files/viewer`);
  expect(await page.getByTitle("proxy.ini").evaluate((name) => name.scrollWidth - name.clientWidth)).toBe(0);
});
