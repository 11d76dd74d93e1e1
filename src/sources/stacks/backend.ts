import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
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
import { blocksIn, labelled } from "./config";
import { literalText } from "./literals";

/** A stack's state. There is none before the first deploy. */
export async function readState(stack: SynthesisedStack, env: Environment): Promise<Attributes | undefined> {
  const label = stateLabel(stack);
  const text = await stateText(stack, env).catch((error: unknown) => {
    throw error instanceof UserError ? new UserError(`${label} cannot be read. ${error.message}`) : error;
  });
  if (text.trim() === "") return undefined;
  const json = parseJson(text, label);
  return isRecord(json) ? json : {};
}

export function stateLabel({ name }: SynthesisedStack): string {
  return `The state of the stack "${name}"`;
}

async function stateText(stack: SynthesisedStack, env: Environment): Promise<string> {
  const { backend, cloud, encryption } = Object.assign({}, ...blocksIn(stack.config.terraform)) as Attributes;
  const [[kind, settings] = ["local", {}]] = labelled(backend);
  const workspace = workspaceOf(stack, env);
  if (cloud ?? kind !== "local") return pull({ backend, cloud, encryption }, workspace, env);
  const path = localPath(stack, { ...settings, ...localOverrides(stack, env) }, workspace);
  if (!existsSync(path)) return "";
  if (encryption ?? env.TF_ENCRYPTION)
    return pull({ backend: { local: { path } }, encryption }, undefined, env);
  return readText(path, LIMITS.fileBytes);
}

/** The one that `terraform workspace select` chose in the stack's folder, unless the variable names another. */
function workspaceOf({ folder }: SynthesisedStack, env: Environment): string | undefined {
  const file = resolve(folder, env.TF_DATA_DIR || ".terraform", "environment");
  return env.TF_WORKSPACE || (existsSync(file) && readFileSync(file, "utf8").trim()) || undefined;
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

function localPath({ name, folder }: SynthesisedStack, settings: Attributes, workspace = "default"): string {
  if (workspace !== "default")
    return resolve(
      folder,
      literalText(settings.workspace_dir) ?? "terraform.tfstate.d",
      workspace,
      "terraform.tfstate",
    );
  const path = resolve(folder, literalText(settings.path) ?? "terraform.tfstate");
  // CDKTF's default is beside cdktf.json. Without that folder, no state does not mean no deploy.
  if (basename(path) === `terraform.${name}.tfstate` && settings.path === path && !existsSync(dirname(path)))
    throw new UserError(
      `It is kept in ${dirname(path)}, which is not here. Run the check where the stack is deployed from.`,
    );
  return path;
}

/** Has Terraform read a backend, in a folder with no other configuration, so that no provider is needed. */
function pull(settings: Attributes, workspace: string | undefined, env: Environment): Promise<string> {
  return inScratchFolder(async (cwd) => {
    writeFileSync(join(cwd, "backend.tf.json"), JSON.stringify({ terraform: settings }));
    mkdirSync(join(cwd, "no-plugins"));
    const childEnv = { ...env, TF_DATA_DIR: join(cwd, ".terraform"), TF_WORKSPACE: workspace };
    const init = await runTerraform(
      terraformBinaries(env, settings.encryption !== undefined),
      ["init", "-input=false", "-no-color", "-lock=false", "-plugin-dir=no-plugins"],
      cwd,
      childEnv,
    );
    // Init fails for want of the state's providers, but only after it has configured the backend.
    const isConfigured = init.how === "succeeded" || init.stdout.includes("Initializing provider plugins");
    const ended = isConfigured
      ? await runTerraform([init.binary], ["state", "pull", "-no-color"], cwd, childEnv)
      : init;
    const advice = (): string =>
      `Check the backend's settings and credentials, since ${init.binary} says: ${terraformError(ended, env, secretsIn(settings))}`;
    return outputOf(ended, init.binary, advice).toString();
  });
}

function secretsIn(node: unknown, name = ""): string[] {
  if (typeof node === "string")
    return /password|secret|token|_key|credential|conn_str|^headers/i.test(name) ? [node] : [];
  return Object.entries(node ?? {}).flatMap(([key, child]) =>
    secretsIn(child, name === "headers" ? name : key),
  );
}
