import { existsSync, realpathSync, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { expandRoot, fromRoot, repositoryRoot } from "../io/repository";
import { CONFIG_FILE, configOfSources, findConfig } from "../sources/config/find";
import {
  isPiped,
  isPlainTerraformHere,
  isTerraformFolder,
  isTerragruntUnit,
  splitChoice,
  splitSource,
} from "../sources/source-name";
import { DEFAULT_WORKSPACE, selectedWorkspace } from "../sources/workspaces";
import type { Environment } from "../util/environment";
import { DEFAULT_IGNORE_FILES, type RunOptions, sourceFlags } from "./flags";

/** How a run was started, so that the commands it suggests do the same from another folder. */

const NAME = "zitadel-drift";

/** Without these two flags, npx would ask the registry for a package that is not installed. */
export const PROJECT_COMMAND = ["npx", "--no", "--offline", NAME];

/** The words that start this program again. `script` is its path, as Node was given it. */
export function commandOf(script: string, env: Environment): string[] {
  const onPath = (env.PATH ?? "")
    .split(delimiter)
    // npx and npm run add these folders, which the user's shell does not have.
    .filter((folder) => !/node_modules[\\/]\.bin$/.test(folder))
    .map((folder) => join(folder, NAME))
    .find(existsSync);
  if (onPath !== undefined && isSameInstall(onPath, script)) return [NAME];
  return /[\\/]node_modules[\\/]/.test(script) ? PROJECT_COMMAND : ["node", script];
}

function isSameInstall(onPath: string, script: string): boolean {
  // On Windows, and with pnpm or yarn, what is on the PATH is a shim and not a link to the script.
  const isGlobal = /[\\/](npm|global)[\\/](.*[\\/])?node_modules[\\/]/.test(script);
  return isGlobal || (existsSync(script) && realpathSync(onPath) === realpathSync(script));
}

/** Expands each `:/path`, and records what the suggested commands have to repeat. */
export function withInvocation(typed: RunOptions, command: readonly string[], env: Environment): RunOptions {
  const options = mapPaths(typed, expandRoot);
  const isImplicit = !options.from && !options.fromCommand && !configOfSources(options);
  const implicit = isImplicit && isPlainTerraformHere() ? ["."] : undefined;
  // Another Terraform folder may have the same addresses, as staging has those of production.
  const from = (repositoryRoot() && implicit) || options.from;
  const ignore =
    options.ignore ?? ((from ?? options.fromCommand) && repositoryRoot() && localIgnoreFile(options));
  const portable = mapPaths({ ...options, from, ignore }, (path) => fromRoot(path) ?? path);
  return {
    ...options,
    invocation: {
      command: [...workspaceWords(implicit ?? options.from ?? [], env), ...command],
      flags: sourceFlags({ ...portable, config: configFlag(options) }),
    },
  };
}

/** The default ignore file, if another folder would not find it. */
function localIgnoreFile(options: RunOptions): string | undefined {
  return configOfSources(options) === undefined ? DEFAULT_IGNORE_FILES.find(existsSync) : undefined;
}

/** Another shell may have selected another workspace, with the same addresses. */
function workspaceWords(from: readonly string[], env: Environment): string[] {
  const folders = from
    .map((typed) => splitSource(typed).path)
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isDirectory())
    .filter((path) => isTerraformFolder(path) || isTerragruntUnit(path));
  const [workspace, other] = new Set(folders.map((folder) => selectedWorkspace(folder, env)));
  const isNamed = workspace !== DEFAULT_WORKSPACE && other === undefined && /^[\w.-]+$/.test(workspace ?? "");
  return isNamed ? [`TF_WORKSPACE=${workspace}`] : [];
}

/** Only the file at the root of the repository is found from all of its folders. */
function configFlag(options: RunOptions): string | undefined {
  const path = options.config ?? configOfSources(options);
  if (path === undefined) return undefined;
  const portable = fromRoot(path);
  if (portable === undefined) return options.config && resolve(path);
  return portable === `:/${CONFIG_FILE}` && resolve(path) === resolve(findConfig({}) ?? "")
    ? undefined
    : portable;
}

function mapPaths(options: RunOptions, change: (path: string) => string): RunOptions {
  const changed = (path: string): string => (isPiped(path) ? path : change(path));
  const { from, source, config, ignore, base } = options;
  return {
    ...options,
    from: from?.map(splitSource).map(({ name, path }) => `${name ? `${name}=` : ""}${changed(path)}`),
    source: source?.map(splitChoice).map(({ name, path }) => (path ? `${name}=${changed(path)}` : name)),
    config: config && changed(config),
    ignore: ignore && changed(ignore),
    // Anything else is a git ref.
    base: base && (base.startsWith(":/") || existsSync(base)) ? changed(base) : base,
  };
}
