import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { readText } from "../../io/files";
import { parseJson } from "../../io/json";
import type { SynthesisedStack } from "../../model/manifest";
import { isRecord } from "../../util/collections";
import { type Environment, readVariable } from "../../util/environment";
import { UserError } from "../../util/errors";
import { LIMITS, mebibytes } from "../../util/limits";
import { clip, redact } from "../../util/text";
import { type Ended, inScratchFolder, runChild, withoutSecrets } from "../child";
import type { Attributes } from "../terraform/resource";
import { blocksIn, labelled } from "./config";
import { literalText } from "./literals";

const TIMEOUT_MS = 2 * 60_000;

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
  const path = localPath(stack, settings, workspace);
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
    const childEnv = {
      // Terraform's log would hold the state.
      ...Object.fromEntries(Object.entries(env).filter(([name]) => !/^TF_(LOG|CLI_ARGS$)/.test(name))),
      TF_DATA_DIR: join(cwd, ".terraform"),
      TF_WORKSPACE: workspace,
      CHECKPOINT_DISABLE: "1",
    };
    const chosen = readVariable(env, "TERRAFORM_BINARY_NAME")?.value;
    const encrypts = settings.encryption ?? env.TF_ENCRYPTION;
    const binaries = chosen ? [chosen] : encrypts ? ["tofu"] : ["terraform", "tofu"];
    for (const binary of binaries) {
      const run = (...args: string[]): Promise<Ended> =>
        runChild(binary.includes("/") ? resolve(binary) : binary, args, {
          cwd,
          env: childEnv,
          timeoutMs: TIMEOUT_MS,
          keep: LIMITS.fileBytes,
        });
      const init = await run("init", "-input=false", "-no-color", "-lock=false", "-plugin-dir=no-plugins");
      if (init.how === "not_started") continue;
      // Init fails for want of the state's providers, but only after it has configured the backend.
      const isConfigured = init.how === "succeeded" || /Initializing provider plugins/.test(init.stdout);
      const ended = isConfigured ? await run("state", "pull", "-no-color") : init;
      if (ended.how === "timed_out")
        throw new UserError(
          `${binary} got no answer from its backend within ${TIMEOUT_MS / 60_000} minutes.`,
        );
      if (ended.how !== "succeeded")
        throw new UserError(
          `Check the backend's settings and credentials, since ${binary} says: ${gistOf(ended, settings, env)}`,
        );
      if (ended.stdout.length >= LIMITS.fileBytes)
        throw new UserError(`It is over the limit of ${mebibytes(LIMITS.fileBytes)}.`);
      return ended.stdout;
    }
    throw new UserError(
      `That takes ${binaries.join(" or ")}, which could not be started. Install it, or set TERRAFORM_BINARY_NAME.`,
    );
  });
}

/** Terraform's error, without the lines of configuration that it quotes, and without credentials. */
function gistOf({ stderr }: Ended, settings: Attributes, env: Environment): string {
  const error = stderr.slice(Math.max(0, stderr.search(/^(Error|Failed)/m)));
  const lines = error.split("\n").filter((line) => !/^\s+(on .* line \d+|\d+: )/.test(line));
  const text = redact(withoutSecrets(lines.join(" "), env), secretsIn(settings))
    .replace(/(?<=:\/\/)[^\s/]*@/g, "")
    .replace(/(?<=:\/\/[^\s?"]*)\?[^\s"]*/g, "");
  return clip(text.replace(/\s+/g, " ").trim(), 400) || "nothing";
}

function secretsIn(node: unknown, name = ""): string[] {
  if (typeof node === "string")
    return /password|secret|token|_key|credential|conn_str|^headers/i.test(name) ? [node] : [];
  return Object.entries(node ?? {}).flatMap(([key, child]) =>
    secretsIn(child, name === "headers" ? name : key),
  );
}
