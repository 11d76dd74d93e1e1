import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { readText } from "../../io/files";
import { parseJson } from "../../io/json";
import type { SynthesisedStack } from "../../model/manifest";
import type { Attributes } from "../../resources/terraform";
import { isRecord } from "../../util/collections";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { inScratchFolder } from "../child";
import { outputOf, runTerraform, terraformBinaries, terraformError } from "../command";
import { DEFAULT_WORKSPACE, demandWorkspace, selectedWorkspace, workspacesIn } from "../workspaces";
import { blocksIn, labelled } from "./config";
import { literalText } from "./literals";

/** The workspace to read, and what it means if the backend lacks it. */
interface Workspace {
  readonly name: string;
  /** Throws, unless a workspace that is missing is one that has yet to be deployed. */
  whenMissing(existing: readonly string[]): void;
}

/**
 * A stack's state. There is none before the first deploy. A workspace that does not exist is an error, except
 * `isInPlan`, where Terraform is about to create it.
 */
export async function readState(
  stack: SynthesisedStack,
  env: Environment,
  isInPlan: boolean,
): Promise<Attributes | undefined> {
  const label = stateLabel(stack);
  const name = selectedWorkspace(stack.folder, env);
  const workspace: Workspace = {
    name,
    whenMissing: (existing) => (isInPlan ? undefined : demandWorkspace(name, existing, stack.folder)),
  };
  const text = await stateText(stack, workspace, env).catch((error: unknown) => {
    throw error instanceof UserError ? new UserError(`${label} cannot be read. ${error.message}`) : error;
  });
  if (text.trim() === "") return undefined;
  const json = parseJson(text, label);
  return isRecord(json) ? json : {};
}

export function stateLabel({ name }: SynthesisedStack): string {
  return `The state of the stack "${name}"`;
}

async function stateText(stack: SynthesisedStack, workspace: Workspace, env: Environment): Promise<string> {
  const { backend, cloud, encryption } = Object.assign({}, ...blocksIn(stack.config.terraform)) as Attributes;
  const [[kind, given] = ["local", {}]] = labelled(backend);
  const named = workspace.name === DEFAULT_WORKSPACE ? undefined : workspace;
  // HCP Terraform may have no default workspace to start in, and its init refuses one that is missing.
  if (cloud ?? kind === "remote")
    return pull({ backend, cloud, encryption }, { ...env, TF_WORKSPACE: named?.name });
  const inDefault = { ...env, TF_WORKSPACE: undefined };
  if (kind !== "local") return pull({ backend, encryption }, inDefault, named);

  const settings = { ...given, ...localOverrides(stack, env) };
  const path = named ? workspacePath(stack, settings, named) : defaultPath(stack, settings);
  if (!existsSync(path)) return "";
  if (encryption ?? env.TF_ENCRYPTION) return pull({ backend: { local: { path } }, encryption }, inDefault);
  return readText(path, LIMITS.fileBytes);
}

/** What `-backend-config` adds to a local backend. Terraform takes those flags from these variables too. */
function localOverrides({ name }: SynthesisedStack, env: Environment): Attributes {
  const words = `${env.TF_CLI_ARGS ?? ""} ${env.TF_CLI_ARGS_init ?? ""}`;
  const given = [...words.matchAll(/-backend-config(?:=|\s+)((?:"[^"]*"|'[^']*'|[^\s"'])*)/g)];
  return Object.fromEntries(
    given.map(([, quoted = ""]) => {
      const [, key, value] = /^(\w+)=([^\\]+)$/.exec(quoted.replace(/"([^"]*)"|'([^']*)'/g, "$1$2")) ?? [];
      if (key !== undefined) return [key, value];
      throw new UserError(
        `TF_CLI_ARGS or TF_CLI_ARGS_init has a -backend-config that may move the state of "${name}". Write it as -backend-config=path=FILE, or give the state with --from.`,
      );
    }),
  );
}

function workspacePath({ folder }: SynthesisedStack, settings: Attributes, workspace: Workspace): string {
  const parent = resolve(folder, literalText(settings.workspace_dir) ?? "terraform.tfstate.d");
  const existing = [DEFAULT_WORKSPACE, ...(existsSync(parent) ? readdirSync(parent) : [])];
  if (!existing.includes(workspace.name)) workspace.whenMissing(existing);
  return join(parent, workspace.name, "terraform.tfstate");
}

function defaultPath({ name, folder }: SynthesisedStack, settings: Attributes): string {
  const path = resolve(folder, literalText(settings.path) ?? "terraform.tfstate");
  // CDKTF's default is beside cdktf.json. Without that folder, no state does not mean no deploy.
  if (basename(path) === `terraform.${name}.tfstate` && settings.path === path && !existsSync(dirname(path)))
    throw new UserError(
      `It is kept in ${dirname(path)}, which is not here. Run the check where the stack is deployed from.`,
    );
  return path;
}

/**
 * Has Terraform read a backend, in a folder with no other configuration, so that no provider is needed. Both `init`
 * and `state pull` create a workspace that is missing, so `workspace` is looked up between them.
 */
function pull(settings: Attributes, env: Environment, workspace?: Workspace): Promise<string> {
  return inScratchFolder(async (cwd) => {
    writeFileSync(join(cwd, "backend.tf.json"), JSON.stringify({ terraform: settings }));
    mkdirSync(join(cwd, "no-plugins"));
    const childEnv = { ...env, TF_DATA_DIR: join(cwd, ".terraform") };
    const init = await runTerraform(
      terraformBinaries(env, settings.encryption !== undefined),
      ["init", "-input=false", "-no-color", "-lock=false", "-plugin-dir=no-plugins"],
      cwd,
      childEnv,
    );
    // Init fails for want of the state's providers, but only after it has configured the backend.
    const isConfigured = init.how === "succeeded" || init.stdout.includes("Initializing provider plugins");
    const output = async (args: readonly string[], variables: Environment): Promise<Buffer> => {
      const ended = isConfigured
        ? await runTerraform([init.binary], [...args, "-no-color"], cwd, variables)
        : init;
      const advice = (): string =>
        `Check the backend's settings and credentials, since ${init.binary} says: ${terraformError(ended, env, secretsIn(settings))}`;
      return outputOf(ended, init.binary, advice);
    };
    if (!workspace) return (await output(["state", "pull"], childEnv)).toString();
    const existing = workspacesIn(await output(["workspace", "list"], childEnv));
    if (existing.includes(workspace.name))
      return (await output(["state", "pull"], { ...childEnv, TF_WORKSPACE: workspace.name })).toString();
    workspace.whenMissing(existing);
    return "";
  });
}

function secretsIn(node: unknown, name = ""): string[] {
  if (typeof node === "string")
    return /password|secret|token|_key|credential|conn_str|^headers/i.test(name) ? [node] : [];
  return Object.entries(node ?? {}).flatMap(([key, child]) =>
    secretsIn(child, name === "headers" ? name : key),
  );
}
