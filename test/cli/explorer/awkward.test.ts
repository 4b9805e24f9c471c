// The page with markup, huge files, long lists, nothing at all, and things going wrong.
import fs from "node:fs";
import { expect, test } from "vitest";
import { renameItem } from "../../../vss/index.js";
import { definition, program, released } from "../../distribution/kit.js";
import { sandbox } from "../../support/sandbox.js";
import { damage, secure } from "./showcase.js";
import { eventually, explorerFor, text, texts, useBrowser } from "./window.js";

const open = useBrowser();

const MARKUP = '<img src=x onerror=alert(1)>"&amp;%41#?';
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(2)"><script>alert(3)</script></svg>';

test("markup in names, comments, labels, contents and reports stays text in every view", async () => {
  const kit = await released({ "tool.sms": definition([program("Install", "node -v")]), "sub/a.svg": SVG });
  const { box } = kit;
  const run = async (...args: string[]) => expect((await box.run(args, { cwd: "app" })).stderr).toBe("");
  box.write({ "app/sub/a.svg": `${SVG}\n${MARKUP}\n` });
  await run("checkin", "--all", "-m", MARKUP);
  await run("checkout", "sub/a.svg", "-m", MARKUP);
  await run("label", "$/app", MARKUP, "-m", MARKUP);
  await box.ok("job add j1 --package Tool --program Install --collection lab --to point");
  await kit.passWith({ env: { PATH: process.env.PATH } });
  // Anyone who can write to the inbox can say anything in a report.
  const report = fs.readdirSync(box.path("point/inbox")).find((name) => name.endsWith(".report.json"));
  kit.edit(`point/inbox/${report}`, (json) => json.replace(/(?<="description": ?)"[^"]*"/g, JSON.stringify(MARKUP)));
  await damage(box, "$/app/data/tool.bin");
  const db = await box.open();
  await renameItem(db, "$/app/data/tool.bin", MARKUP);
  await renameItem(db, "$/app/sub/a.svg", `${MARKUP}.svg`);
  await renameItem(db, "$/app/sub", MARKUP);
  await box.run("analyze");

  const { url } = await explorerFor(box);
  const page = await open(url, "#/files/app");
  await page.getByRole("treeitem", { name: MARKUP }).click();
  await page.getByRole("link", { name: `${MARKUP}.svg` }).click();
  await texts(page.locator(".line")).toEqual([SVG, MARKUP]);
  const file = new URL(page.url()).hash;
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download").click()]);
  expect(fs.readFileSync(await download.path(), "utf8")).toBe(`${SVG}\n${MARKUP}\n`);

  const shownIn = {
    [`${file}?tab=history`]: ".comment",
    [`${file}?tab=blame`]: ".blamed",
    [`${file}?tab=compare`]: ".new",
    [`${file}?tab=branches`]: ".places",
    "#/files/app?tab=labels": "[role=grid]",
    [`#/files/app?at=${encodeURIComponent(`label:${MARKUP}`)}`]: "[role=note]",
    [`#/files/${encodeURIComponent(MARKUP)}`]: "[role=alert]",
    "#/search?name=img": "[role=grid]",
    "#/changes": ".comment",
    "#/checkouts": "[role=grid]",
    "#/health": ".findings",
    "#/distribution/j1": "[role=grid]",
    "#/distribution/j1/pc1": ".comment",
  };
  for (const [view, selector] of Object.entries(shownIn)) {
    await page.goto(url + view);
    await text(page.locator(selector)).toContain(MARKUP);
    expect(await page.locator("main img, main script, [onload], [onerror]").count(), view).toBe(0);
  }
});

test("huge and binary files get a notice, and long lists and texts draw only a part at a time", async () => {
  const many = Array.from({ length: 300 }, (_, at) => [`many/${String(at).padStart(3, "0")}.txt`, ""]);
  const box = await sandbox({
    "huge.log": "line\n".repeat(500_000),
    "tool.exe": "MZ\0\0",
    "long.txt": `${"line\n".repeat(1500)}the end\n`,
    ...Object.fromEntries(many),
  });
  const { url } = await explorerFor(box);
  const page = await open(url, "#/files/app/huge.log");
  await text(page.locator(".empty")).toContain("It is 2.4 MiB, and the explorer shows text up to 2.0 MiB.");
  await page.goto(`${url}#/files/app/tool.exe?tab=blame`);
  await text(page.locator(".empty h2")).toBe("This is a binary file");

  await page.goto(`${url}#/files/app/long.txt`);
  await eventually(() => page.locator(".line").count()).toBe(1000);
  await page.getByRole("button", { name: "501 more rows" }).evaluate((button) => button.scrollIntoView());
  await text(page.locator(".line").last()).toBe("the end");

  await page.goto(`${url}#/files/app/many`);
  await text(page.locator("footer")).toContain("300 files");
  await page.getByRole("grid").press("End");
  await text(page.locator(".grid-row[aria-selected=true]")).toContain("299.txt");
  expect(await page.getByRole("row").count()).toBeLessThan(60);
});

test("an empty database, a wrong address, a missing right and a stopped server each say what to do", async () => {
  const box = await sandbox();
  const explorer = await explorerFor(box);
  const page = await open(explorer.url);
  const says = {
    "#/files": "This project is empty vss add",
    "#/files?tab=labels": "No labels vss label",
    "#/checkouts": "Nothing is checked out",
    "#/health": "None known vss analyze checks it all. Last backup None known vss backup",
    "#/distribution": "Nothing has been released vss release",
    "#/distribution/none": "There is no job none.",
    "#/search?name=x": "No name matches",
    "#/changes/99": "Nothing to show for this change",
    "#/files/%E0": "$/%E0 does not exist.",
    "#/files?at=label:none": '$/ has no label "none".',
    "#/nowhere": "There is no such view",
  };
  for (const [view, words] of Object.entries(says)) {
    await page.goto(explorer.url + view);
    await text(page.locator("main")).toContain(words);
  }
  await box.ok("create $/theirs $/ours");
  await secure(box, "ann", { "$/ours": "read" });
  await page.goto(`${explorer.url}#/files`);
  await page.reload();
  await text(page.locator("h1")).toBe("ours");
  await page.goto(`${explorer.url}#/files/theirs`);
  await text(page.getByRole("alert")).toContain("ann lacks the read right on $/theirs.");
  await explorer.stop();
  await page.getByRole("button", { name: "Try again" }).click();
  await text(page.getByRole("alert")).toContain("The explorer has stopped");
});
