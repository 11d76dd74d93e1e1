import { existsSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { STDIN } from "../../io/files";
import { foldersUpToRoot } from "../../io/repository";
import type { Environment } from "../../util/environment";
import { attempt, UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { compareText } from "../../util/text";
import { inNamedSource } from "../addresses";
import { outputOfCommand } from "../command";
import type { Context, Parts } from "../declarations";
import { demandInstance } from "../instances";
import { failureOfSource, type ListedSource, neverRejecting, onceIfPiped } from "../listed-source";
import { parseSource, partsOf, readPath } from "../read-source";
import { CDKTF_CONFIG, splitChoice } from "../source-name";
import { synthesise } from "../synth";
import { workspaceState } from "../terraform-folder";
import { unitReader } from "../terragrunt/states";
import { findUnits } from "../terragrunt/units";
import { readConfig } from "./read";
import type { SourceEntry } from "./schema";

/** Turns the entries of zitadel-drift.yaml into sources: one for each unit, workspace, app, file or command. */

/** One source of an entry. */
interface Found {
  readonly name: string;
  readonly read: (context: Context) => Promise<Parts>;
  /** Tells a `planCommand` which source it is run for. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

/** In the order of their names, so that no result depends on the order in the file. */
export async function sourcesOfConfig(
  path: string,
  choices: readonly string[],
  context: Context,
): Promise<ListedSource[]> {
  const home = dirname(path);
  const standIns = new Map(
    choices.map(splitChoice).flatMap(({ name, path }) => (path ? [[name, path]] : [])),
  );
  const entries = Object.entries((await readConfig(path)).sources).map(async ([name, entry]) => {
    const found = await attempt(findSources(name, entry, home, context));
    const sources = found.outcome === "done" ? found.value : [{ name, read: async () => [found] }];
    return sources.map((source) =>
      listed(source, entry, { home, standIn: standIns.get(source.name) }, context),
    );
  });
  return (await Promise.all(entries)).flat().sort((a, b) => compareText(a.name, b.name));
}

/** The `cdktf` source of the working folder, with standard input standing in for its app. */
export async function pipedAppSource(path: string, context: Context): Promise<ListedSource | undefined> {
  const home = dirname(path);
  const folder = [".", ...foldersUpToRoot()].find((each) => existsSync(join(each, CDKTF_CONFIG)));
  const [name, entry] =
    Object.entries((await readConfig(path)).sources).find(
      ([, each]) => "cdktf" in each && folder !== undefined && resolve(home, each.cdktf) === resolve(folder),
    ) ?? [];
  if (name === undefined || !entry) return undefined;
  return listed({ name, read: (inner) => readPath(STDIN, inner) }, entry, { home, standIn: STDIN }, context);
}

async function findSources(
  name: string,
  entry: SourceEntry,
  home: string,
  { env }: Context,
): Promise<Found[]> {
  const at = (path: string): string => (isAbsolute(path) ? path : join(home, path));
  if ("terragrunt" in entry) return unitSources(name, existingFolder(at(entry.terragrunt)), env);
  if ("terraform" in entry) {
    const folder = existingFolder(at(entry.terraform));
    if (!entry.workspaces) return [workspaceSource(name, folder, undefined)];
    return [...new Set(entry.workspaces)].map((each) => workspaceSource(`${name}/${each}`, folder, each));
  }
  if ("cdktf" in entry)
    return [{ name, read: (context) => synthesise({ ...context, folder: at(entry.cdktf) }) }];
  if ("file" in entry) return [{ name, read: (context) => readPath(at(entry.file), context) }];
  const read = async (context: Context): Promise<Parts> =>
    partsOf(
      await outputOfCommand(entry.command, "Its command", context.env, { cwd: home }),
      "Its output",
      context,
    );
  return [{ name, read }];
}

async function unitSources(entryName: string, root: string, env: Environment): Promise<Found[]> {
  const stateOf = unitReader(root, env);
  return (await findUnits(root, env)).map((unit) => ({
    name: unit === "." ? entryName : `${entryName}/${unit}`,
    variables: { ZITADEL_DRIFT_SOURCE_FOLDER: resolve(root, unit), TF_WORKSPACE: undefined },
    read: async (context) => partsOf(await stateOf(unit), "Its state", { ...context, mayLack: "zitadel" }),
  }));
}

function workspaceSource(name: string, folder: string, workspace: string | undefined): Found {
  return {
    name,
    variables: { ZITADEL_DRIFT_SOURCE_FOLDER: resolve(folder), TF_WORKSPACE: workspace },
    read: async (context) =>
      partsOf(await workspaceState(folder, workspace, context.env), "Its state", {
        ...context,
        ...(workspace !== undefined && { mayLack: "zitadel" }),
      }),
  };
}

function listed(
  { name, read, variables }: Found,
  entry: SourceEntry,
  { home, standIn }: { readonly home: string; readonly standIn: string | undefined },
  outer: Context,
): ListedSource {
  const folder = "cdktf" in entry ? resolve(home, entry.cdktf) : undefined;
  const named = (readParts: Found["read"]) => async (): Promise<Parts> => {
    const all = await neverRejecting(async () => {
      const instance = entry.instance === undefined ? undefined : demandInstance(outer.env, entry.instance);
      return readParts({ ...outer, instance, mayLack: "state" });
    });
    return all.map((part) =>
      part.outcome === "failed"
        ? { ...part, error: failureOfSource(name, part.error) }
        : { ...part, value: inNamedSource(part.value, name, folder) },
    );
  };
  const planCommand = "planCommand" in entry ? entry.planCommand : undefined;
  const planVariables = { ...variables, ZITADEL_DRIFT_SOURCE: name };
  return {
    name,
    channels: entry.channels,
    read:
      standIn === undefined
        ? named(read)
        : onceIfPiped(
            standIn,
            named((context) => readPath(standIn, { ...context, mayLack: "zitadel" })),
          ),
    readPlan:
      planCommand === undefined
        ? undefined
        : named((context) => runPlanCommand(planCommand, home, planVariables, context)),
  };
}

async function runPlanCommand(
  command: string,
  cwd: string,
  variables: Found["variables"],
  context: Context,
): Promise<Parts> {
  const env = { ...context.env, ...variables };
  const output = await outputOfCommand(command, "Its planCommand", env, { cwd, timeoutMs: LIMITS.synthMs });
  const plan = await parseSource(output, "The output of its planCommand", {
    ...context,
    mayLack: "zitadel",
  });
  // A state would vouch for the very value that it took.
  if (plan.plannedOthers) return [{ outcome: "done", value: plan }];
  throw new UserError("Its planCommand printed no plan. End it with: terraform show -json PLANFILE");
}

function existingFolder(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return path;
  throw new UserError(`There is no folder ${resolve(path)}. Its path is relative to the config file.`);
}
