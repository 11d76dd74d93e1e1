import { existsSync, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { labelOf, readBytes, STDIN } from "../io/files";
import { canonicalPath } from "../io/repository";
import { type Declarations, NOTHING_DECLARED } from "../model/declared";
import { isSynthesisedApp, MANIFEST_FILE } from "../model/manifest";
import { attempt, UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { CONFIG_FILE } from "./config/find";
import { type Context, declaresAnything, type Parts } from "./declarations";
import { declareDocuments } from "./declare-documents";
import { documentsOf, looksLikeTerraform, textIn, WHAT_TO_GIVE } from "./documents";
import { namedInstance, variableFor } from "./instances";
import { isPiped, isTerraformFolder, isTerragruntUnit, splitSource } from "./source-name";
import { readApp } from "./stacks/app";
import { isOutdir, readOutdir } from "./stacks/outdir";
import { isStateName, stateFilesIn } from "./state-files";

/** Reads what `--from` gives: a path, perhaps after the name of its instance. */
export async function readSource(typed: string, context: Context): Promise<Parts> {
  const { name, path } = splitSource(typed);
  if (name === undefined) return readPath(path, context);
  const instance = namedInstance(context.env, name);
  if (instance) return readPath(path, { ...context, instance });
  throw new UserError(
    `There is no file ${typed}, and no instance "${name}". To name one, set ${variableFor("URL", name)} and ${variableFor("TOKEN", name)}.`,
  );
}

/** Reads a file or a folder. Its kind is recognised from its content. */
export async function readPath(path: string, context: Context): Promise<Parts> {
  if (path === STDIN || !existsSync(path) || !statSync(path).isDirectory()) return readFile(path, context);
  if (isTerragruntUnit(path) || isTerraformFolder(path)) return readBackend(path, context);
  if (!isOutdir(path)) return readFolderOfStates(path, context);
  const app = await readOutdir(path);
  return readApp(app, canonicalPath(app.manifest ?? path), context);
}

export async function readCommand(command: string, number: number, context: Context): Promise<Parts> {
  const { outputOfCommand } = await import("./command.js");
  const bytes = await outputOfCommand(command, `Command ${number} of --from-command`, context.env);
  return partsOf(bytes, `Output of command ${number}`, context);
}

export async function partsOf(bytes: Buffer, label: string, context: Context, name?: string): Promise<Parts> {
  return [{ outcome: "done", value: await parseSource(bytes, label, context, name) }];
}

/** `label` is for messages. `name` is the prefix of an address that another source uses too. */
export async function parseSource(
  bytes: Buffer,
  label: string,
  context: Context = { env: {} },
  name?: string,
): Promise<Declarations> {
  if (context.mayLack && isBlank(bytes)) return emptyState(name ?? label);
  return unlessNothing(
    await declareDocuments(documentsOf(bytes, label), { label, name }, context),
    label,
    context,
  );
}

async function readFile(path: string, context: Context): Promise<Parts> {
  const label = labelOf(path);
  // The shell numbers its pipes by their order on the command line.
  const name = path === STDIN ? label : isPiped(path) ? undefined : canonicalPath(path);
  const bytes = await readBytes(path, LIMITS.fileBytes);
  // An empty pipe is more likely a command that failed than a state that is gone.
  if (!isPiped(path)) return partsOf(bytes, label, context, name);
  const documents = documentsOf(bytes, label);
  const [first] = documents;
  if (isSynthesisedApp(first)) return readApp(first, "The CDKTF app", { ...context, stacks: first.checked });
  const declarations = await declareDocuments(documents, { label, name }, context);
  return [{ outcome: "done", value: unlessNothing(declarations, label, context) }];
}

async function readBackend(folder: string, context: Context): Promise<Parts> {
  const bytes = isTerragruntUnit(folder)
    ? await (await import("./terragrunt/states.js")).unitState(folder, context.env)
    : await (await import("./terraform-folder.js")).selectedState(folder, context.env);
  if (isBlank(bytes) && !context.mayLack)
    throw new UserError(
      `There is no state for ${resolve(folder)}. Apply first, or select the workspace that has your apps, as with TF_WORKSPACE.`,
    );
  return partsOf(
    bytes,
    `The state of ${folder === "." ? "this folder" : folder}`,
    context,
    canonicalPath(folder),
  );
}

async function readFolderOfStates(folder: string, context: Context): Promise<Parts> {
  const readOne = async (path: string): Promise<Declarations> => {
    const [bytes, name] = [await readBytes(path, LIMITS.fileBytes), canonicalPath(path)];
    const isState = isStateName(basename(path));
    if (isState && bytes.length === 0) return emptyState(name);
    if (!isState && bytes.length > 0 && !looksLikeTerraform(textIn(bytes, path))) return NOTHING_DECLARED;
    return declareDocuments(documentsOf(bytes, path), { label: path, name }, context);
  };
  const parts = [];
  for (const path of stateFilesIn(folder)) parts.push(await attempt(readOne(path)));
  if (parts.some((part) => part.outcome === "failed" || isEnough(part.value, context))) return parts;
  throw new UserError(
    `The folder ${folder} has no ${MANIFEST_FILE}, no synthesised stack, no *.tf file, and no Terraform state with a ZITADEL app. ${WHAT_TO_GIVE} Terragrunt units go in ${CONFIG_FILE}, which this prints: zitadel-drift doctor`,
  );
}

function isBlank(bytes: Buffer): boolean {
  return bytes.length < 100 && bytes.toString().trim() === "";
}

function emptyState(name: string): Declarations {
  return { ...NOTHING_DECLARED, emptyStates: [name] };
}

function isEnough(declarations: Declarations, { mayLack }: Context): boolean {
  if (mayLack === "zitadel" || declaresAnything(declarations)) return true;
  return mayLack === "state" && Boolean(declarations.emptyStates?.length);
}

function unlessNothing(declarations: Declarations, label: string, context: Context): Declarations {
  if (isEnough(declarations, context)) return declarations;
  throw new UserError(
    `${label} has no ZITADEL app resource. Check that it is from the folder and the workspace that manage your apps.`,
  );
}
