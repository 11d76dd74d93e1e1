import { execFileSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readBase } from "../../src/sources/base-reading";
import { commitAll } from "../support/git";
import { scratch } from "../support/scratch";
import { declaredApp, declaredProject, manifestOf } from "../support/wire";

/** These apps load no framework, and only write a manifest with the name that `name` evaluates to. */
const appNaming = (name) => `
  const manifest = ${JSON.stringify(manifestOf([declaredProject([declaredApp("Web")])]))};
  manifest.stacks[0].projects[0].apps[0].settings.name = ${name};
  require("fs").writeFileSync("written-by-synth", "");
  require("fs").writeFileSync(process.env.ZITADEL_DRIFT_MANIFEST_PATH, JSON.stringify(manifest));`;

function repository(name, files = {}) {
  const root = scratch({
    ".gitignore": "node_modules\n.gen\n",
    "infra/cdktf.json": { app: "node main.js" },
    "infra/main.js": appNaming(name),
    ...files,
  });
  commitAll(root);
  return root;
}

async function namesAt(base, root) {
  const subjects = await readBase(base, "The CDKTF app", { env: process.env, folder: join(root, "infra") });
  return subjects.flatMap(({ name }) => name ?? []);
}

function filesUnder(root) {
  return readdirSync(root, { recursive: true }).map((path) => ({
    path,
    at: statSync(join(root, path)).mtimeMs,
  }));
}

test("a git ref is synthesised with the checkout's dependencies and bindings, and leaves no trace", async () => {
  const root = repository('["Base", require("dependency"), require("./.gen/bindings")].join()', {
    "node_modules/dependency/index.js": 'module.exports = "installed";',
    "infra/.gen/bindings.js": 'module.exports = "generated";',
    ".gitattributes": "infra/main.js export-ignore\n",
  });
  writeFileSync(join(root, "infra/main.js"), appNaming('"Edited"'));
  const before = filesUnder(root);
  expect(await namesAt("main", root)).toEqual(["Base,installed,generated"]);
  expect(filesUnder(root)).toEqual(before);
  expect(readFileSync(join(root, "infra/main.js"), "utf8")).toContain("Edited");
});

test("a package of the same repository is the base's", async () => {
  const root = repository('require("@acme/names")', { "names/index.js": 'module.exports = "Base";' });
  mkdirSync(join(root, "node_modules/@acme"), { recursive: true });
  symlinkSync(join(root, "names"), join(root, "node_modules/@acme/names"));
  writeFileSync(join(root, "names/index.js"), 'module.exports = "Edited";');
  expect(await namesAt("HEAD", root)).toEqual(["Base"]);
});

test("a commit from before the first stack declares nothing", async () => {
  const root = scratch({ "README.md": "" });
  commitAll(root);
  mkdirSync(join(root, "infra"));
  writeFileSync(join(root, "infra/cdktf.json"), '{ "app": "node main.js" }');
  expect(await namesAt("HEAD", root)).toEqual([]);
});

test("a manifest is a base, by its path or its folder", async () => {
  const folder = scratch({
    "zitadel-drift.json": manifestOf([declaredProject([declaredApp("Saved")])]),
    "other.json": {},
  });
  for (const base of [folder, join(folder, "zitadel-drift.json")])
    expect(await namesAt(base, folder)).toEqual(["Saved"]);
  await expect(namesAt(join(folder, "other.json"), folder)).rejects.toThrow(
    "is not a manifest. Give a git ref",
  );
});

test("a ref that a shallow clone lacks is an error that says how to fetch it", async () => {
  const root = repository('"Base"');
  commitAll(root);
  const clone = scratch();
  execFileSync("git", ["clone", "--quiet", "--depth=1", pathToFileURL(root).href, clone]);
  await expect(namesAt("HEAD~1", clone)).rejects.toThrow(
    /shallow, and lacks the base "HEAD~1".*fetch-depth: 0/,
  );
  expect(await namesAt("HEAD~1", root)).toEqual(["Base"]);
});

test.each([
  { base: "mian", name: '"Base"', error: 'The base "mian" is neither a file nor a commit' },
  { base: "--output=x", name: '"Base"', error: "is neither a file nor a commit" },
  {
    base: "main",
    name: 'require("gone")',
    error: /cannot be synthesised with this checkout's dependencies.*gone/s,
  },
])("the base $base with the name $name is refused", async ({ base, name, error }) => {
  const root = repository(name);
  await expect(namesAt(base, root)).rejects.toThrow(error);
  expect(existsSync(join(root, "infra/written-by-synth"))).toBe(false);
});

test("outside a repository, a ref is an error that offers a manifest", async () => {
  const root = scratch({ "infra/cdktf.json": { app: "node main.js" } });
  await expect(namesAt("main", root)).rejects.toThrow(
    "Run this in a git checkout, or give the path of a manifest",
  );
});
