import { expect } from "vitest";
import { expectSound, gitFiles, withoutFolders } from "../../support/git.js";
import type { Sandbox } from "../../support/sandbox.js";

/** Exports to `git` in the sandbox, and has git check the result. */
export async function exported(box: Sandbox, project = "$/app") {
  const repo = box.path("git");
  const result = await box.json(`export-git ${project} ${repo}`);
  expectSound(repo);
  return { ...result, repo };
}

export async function edit(box: Sandbox, folder: string, files: Record<string, string>, comment: string) {
  box.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text])));
  await box.ok(`checkin --all -m ${comment}`, { cwd: folder });
}

let gets = 0;

export async function expectTagsLikeGet(box: Sandbox, project = "$/app") {
  const result = await exported(box, project);
  const tags = result.tags.filter(({ action }: { action: string }) => action !== "removed");
  expect(tags).not.toEqual([]);
  for (const { label, tag } of tags) {
    const into = `got${gets++}`;
    await box.run(["get", project, "-R", "--at", `label:${label}`, "--into", box.path(into)], { cwd: "." });
    expect(gitFiles(result.repo, `refs/tags/${tag}`), label).toEqual(withoutFolders(box.tree(into)));
  }
  return result;
}
