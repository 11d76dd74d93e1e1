import { type Dirent, existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { uniqueNames } from "../../util/collections";
import type { Environment } from "../../util/environment";
import { attempt } from "../../util/errors";
import { compareText } from "../../util/text";
import { CDKTF_CONFIG, isTerraformCode } from "../source-name";
import { listWorkspaces, workspaceState } from "../terraform-folder";
import { DEFAULT_WORKSPACE } from "../workspaces";
import type { SourceEntry } from "./schema";

/** Proposes a zitadel-drift.yaml for what lies in and below a folder. */

const SKIPPED = /^\.|^(node_modules|cdktf\.out)$/;
const MOST_DEPTH = 8;

/** Undefined if nothing is found. The paths in it are relative to `root`. */
export async function proposeConfig(root: string, env: Environment): Promise<string | undefined> {
  const unique = uniqueNames("-");
  const lines = [];
  for (const found of sourcesUnder(root, ".", 0)) {
    const entry = "terraform" in found ? await withWorkspaces(root, found.terraform, env) : found;
    const [path = "."] = Object.values(entry).map(String);
    const keys = Object.entries(entry).map(([key, value]) => `${key}: ${toYaml(value)}`);
    lines.push(`  ${unique(nameFor(root, path))}: { ${keys.join(", ")} }`);
  }
  return lines.length > 0 ? ["sources:", ...lines].join("\n") : undefined;
}

function sourcesUnder(root: string, path: string, depth: number): SourceEntry[] {
  const entries = depth > MOST_DEPTH ? [] : entriesOf(join(root, path));
  const files = entries.filter((entry) => entry.isFile()).map(({ name }) => name);
  const pathOf = (name: string): string => (path === "." ? name : `${path}/${name}`);
  const textOf = (names: readonly string[]): string =>
    names.map((name) => readOrEmpty(join(root, path, name))).join("\n");
  if (files.includes(CDKTF_CONFIG)) return [{ cdktf: path }];
  if (files.some((name) => /^terragrunt(\.stack)?\.hcl/.test(name))) return [{ terragrunt: path }];

  const below = entries
    .filter(
      (entry) => entry.isDirectory() && !SKIPPED.test(entry.name) && entry.name !== "terraform.tfstate.d",
    )
    .flatMap(({ name }) => sourcesUnder(root, pathOf(name), depth + 1));
  // One entry for a whole tree of units also finds those that are added later.
  const isTreeOfUnits =
    below.length > 0 && below.every((entry) => "terragrunt" in entry) && (path !== "." || below.length > 1);
  const code = files.filter(isTerraformCode);
  const own =
    code.length > 0
      ? isRootModule(join(root, path), textOf([...code, ".terraform.lock.hcl"]))
        ? [{ terraform: path }]
        : []
      : files
          .filter((name) => name.endsWith(".tfstate") && textOf([name]).includes('"zitadel_'))
          .map((name) => ({ file: pathOf(name) }));
  return [...own, ...(isTreeOfUnits ? [{ terragrunt: path }] : below)];
}

/** A module that others call has no state. One that Terragrunt calls may have a backend block with nothing in it. */
function isRootModule(folder: string, code: string): boolean {
  const hasState =
    [".terraform", "terraform.tfstate", "terraform.tfstate.d"].some((name) =>
      existsSync(join(folder, name)),
    ) || /^\s*(backend\s+"\w+"|cloud)\s*\{\s*[^\s}]|"backend":/m.test(code);
  return hasState && code.includes("zitadel");
}

async function withWorkspaces(root: string, terraform: string, env: Environment): Promise<SourceEntry> {
  const listed = await attempt(listWorkspaces(join(root, terraform), { ...env, TF_WORKSPACE: undefined }));
  const workspaces = listed.outcome === "done" ? listed.value : [];
  if (workspaces.length < 2) return { terraform };
  const state = await attempt(workspaceState(join(root, terraform), DEFAULT_WORKSPACE, env));
  const usesDefault = state.outcome === "done" && state.value.includes('"zitadel_');
  return { terraform, workspaces: workspaces.filter((name) => name !== DEFAULT_WORKSPACE || usesDefault) };
}

function nameFor(root: string, path: string): string {
  const name = path === "." ? basename(resolve(root)) : path.replace(/\.tfstate$/, "");
  return name.replace(/[^\w.-]+/g, "-").replace(/^\W+/, "") || "main";
}

function toYaml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toYaml).join(", ")}]`;
  return /^[\w.][\w./-]*$/.test(String(value)) ? String(value) : JSON.stringify(value);
}

/** What cannot be read is only missing from the proposal. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => compareText(a.name, b.name));
  } catch {
    return [];
  }
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
