import { existsSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { UserError } from "../util/errors";

/** Paths that mean the same in every folder of a git repository, and in every clone of it. */

/** As in git, a path that starts with this is taken from the root of the repository. */
const FROM_ROOT = ":/";

/** The working folder and those above it, as far as the root of its repository. Empty outside a repository. */
export function foldersUpToRoot(): string[] {
  const folders = [];
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    folders.push(folder);
    if (existsSync(join(folder, ".git"))) return folders;
    if (dirname(folder) === folder) return [];
  }
}

export function repositoryRoot(): string | undefined {
  return foldersUpToRoot().at(-1);
}

/** Turns `:/infra` into a path from the working folder, and leaves any other path as it is. */
export function expandRoot(path: string): string {
  if (!path.startsWith(FROM_ROOT)) return path;
  const root = repositoryRoot();
  if (root !== undefined) return relative(".", join(root, path.slice(FROM_ROOT.length))) || ".";
  throw new UserError(
    `${path} is a path from the root of a git repository, and this folder is in none. Run the command inside your repository.`,
  );
}

/** The path as `:/infra`. Undefined unless it is in the working folder's repository. */
export function fromRoot(path: string): string | undefined {
  const root = repositoryRoot();
  const inside = root && pathInside(root, path);
  return inside && `${FROM_ROOT}${inside === "." ? "" : inside}`;
}

/** One spelling for each path: from the repository's root, or outside a repository from the working folder. */
export function canonicalPath(path: string): string {
  return pathInside(repositoryRoot() ?? process.cwd(), path) ?? resolve(path);
}

function pathInside(folder: string, path: string): string | undefined {
  // A link is followed only if the path is outside without that: the files of a mounted secret are links that change.
  return [resolve(path), existsSync(path) ? realpathSync(path) : resolve(path)]
    .map((each) => relative(folder, each).split(sep).join("/") || ".")
    .find((each) => !isAbsolute(each) && each.split("/")[0] !== "..");
}
