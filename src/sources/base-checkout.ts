/** Exports a git commit to a scratch folder, in which its CDKTF app can run. The repository is only read. */
import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { devNull } from "node:os";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";
import type { Environment } from "../util/environment";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { type Ended, runChild, withoutVariables } from "./child";

const MODULES = "node_modules";

/** With these, git runs no hook, and writes nothing beside the index that it is given. */
const NO_TRACE = [
  `core.hooksPath=${devNull}`,
  "core.fsmonitor=false",
  "core.splitIndex=false",
  "core.sparseCheckout=false",
].flatMap((setting) => ["-c", setting]);

/** The root of the checkout, and of its counterpart in the scratch folder. */
interface Trees {
  readonly checkout: string;
  readonly exported: string;
}

/** Returns the folder that stands for `folder` in the export. `bindings` is where `cdktf get` writes. */
export async function exportCommit(
  ref: string,
  { folder, bindings, scratch }: { folder: string; bindings: string; scratch: string },
  env: Environment,
): Promise<string> {
  // A git hook that runs us sets these for its own folder.
  const plain = withoutVariables(env, /^GIT_(DIR|WORK_TREE|INDEX_FILE|PREFIX)$/);
  const { checkout, commit } = await findCommit(ref, folder, plain);
  const trees = { checkout, exported: join(scratch, "base") };
  const apart = { ...plain, GIT_INDEX_FILE: join(scratch, "index"), GIT_LFS_SKIP_SMUDGE: "1" };
  const output = async (args: readonly string[], variables: Environment): Promise<string[]> => {
    const { how, stdout, stderr } = await git(args, checkout, variables);
    if (how === "succeeded") return stdout.toString().split("\0").filter(Boolean);
    throw new UserError(
      `The base "${ref}" could not be exported. git ${args[0]} says: ${stderr.trim() || how}`,
    );
  };
  // Unlike `git archive`, this also writes the files that are marked export-ignore.
  await output(["read-tree", commit], apart);
  await output(["checkout-index", "--all", `--prefix=${trees.exported}${sep}`], apart);

  const submodules = (await output(["ls-files", "-z", "--stage"], apart))
    .filter((entry) => entry.startsWith("160000 "))
    .map((entry) => entry.slice(entry.indexOf("\t") + 1));
  const isShared = (path: string): boolean => /^(\.gen|\.env(\..+)?)$/.test(basename(path));
  const untracked = (await output(["ls-files", "-z", "--others", "--directory"], plain)).map((path) =>
    path.replace(/\/$/, ""),
  );
  const shared = [...untracked.filter(isShared), relative(checkout, join(realpathSync(folder), bindings))];
  for (const path of shared) share(path, trees);
  for (const path of submodules.filter((each) => existsSync(join(checkout, each))))
    for (const name of readdirSync(join(checkout, path))) share(join(path, name), trees);
  for (const path of untracked.filter((each) => basename(each) === MODULES)) shareModules(path, trees);
  shareModulesAbove(checkout, scratch);
  return join(trees.exported, relative(checkout, realpathSync(folder)));
}

async function findCommit(
  ref: string,
  folder: string,
  env: Environment,
): Promise<{ checkout: string; commit: string }> {
  const top = await git(["rev-parse", "--show-toplevel", "--is-shallow-repository"], folder, env);
  if (top.how === "not_started")
    throw new UserError(
      `The base "${ref}" is not a file, and git is not installed. Give the path of a manifest.`,
    );
  if (top.how !== "succeeded")
    throw new UserError(
      `The base "${ref}" is not a file, and git cannot look for it: ${top.stderr.trim().split("\n", 1)[0]}. Run this in a git checkout, or give the path of a manifest.`,
    );
  const [checkout = "", isShallow] = top.stdout.toString().split(/\r?\n/);
  const found = await git(
    ["rev-parse", "--verify", "--quiet", "--end-of-options", `${ref}^{commit}`],
    folder,
    env,
  );
  if (found.how === "succeeded")
    return { checkout: realpathSync(checkout), commit: found.stdout.toString().trim() };
  throw new UserError(
    isShallow === "true"
      ? `This clone is shallow, and lacks the base "${ref}". Fetch that commit first. With actions/checkout, set fetch-depth: 0.`
      : `The base "${ref}" is neither a file nor a commit of this repository. Check its spelling, and run git fetch.`,
  );
}

function git(args: readonly string[], cwd: string, env: Environment): Promise<Ended> {
  return runChild("git", [...NO_TRACE, ...args], {
    cwd,
    env,
    timeoutMs: LIMITS.synthMs,
    keep: LIMITS.fileBytes,
  });
}

function share(path: string, { checkout, exported }: Trees): void {
  if (isInside(path)) link(join(checkout, path), join(exported, path));
}

/** Links each package by itself, so that one of a monorepo's own packages can be the base's. */
function shareModules(path: string, trees: Trees): void {
  const modules = join(trees.checkout, path);
  if (!existsSync(modules) || !existsSync(dirname(join(trees.exported, path)))) return;
  const names = readdirSync(modules)
    .filter((name) => name !== ".cache")
    .flatMap((name) =>
      name.startsWith("@") ? readdirSync(join(modules, name)).map((inner) => `${name}/${inner}`) : name,
    );
  for (const name of names)
    link(exportedPackage(modules, name, trees) ?? join(modules, name), join(trees.exported, path, name));
}

/** The base's copy of a workspace package. One that has to be built is of no use, since a commit has no build. */
function exportedPackage(modules: string, name: string, { checkout, exported }: Trees): string | undefined {
  const counterpart = (path: string): string | undefined => {
    const own = relative(checkout, path);
    return isInside(own) && existsSync(join(exported, own)) ? join(exported, own) : undefined;
  };
  const installed = join(modules, name);
  const real = existsSync(installed) ? realpathSync(installed) : installed;
  if (relative(checkout, real).split(sep).includes(MODULES) || !counterpart(real)) return undefined;
  const entry = entryOf(name, modules);
  return entry === undefined || counterpart(entry) ? counterpart(real) : undefined;
}

function entryOf(name: string, modules: string): string | undefined {
  try {
    return createRequire(join(modules, "index.js")).resolve(name);
  } catch {
    return undefined;
  }
}

/** Node also looks for packages above the root of a repository. */
function shareModulesAbove(folder: string, scratch: string): void {
  const above = dirname(folder);
  if (existsSync(join(above, MODULES))) link(join(above, MODULES), join(scratch, MODULES));
  else if (above !== folder) shareModulesAbove(above, scratch);
}

/** What the commit has itself stays. */
function link(target: string, path: string): void {
  if (!existsSync(target) || lstatSync(path, { throwIfNoEntry: false })) return;
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, "junction");
}

function isInside(path: string): boolean {
  return !isAbsolute(path) && path.split(sep)[0] !== "..";
}
