import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { fileFailure, labelOf, readBytes, STDIN } from "../io/files";
import { type Declarations, NOTHING_DECLARED } from "../model/declared";
import { isSynthesisedApp, MANIFEST_FILE, MANIFEST_KIND } from "../model/manifest";
import { isRecord } from "../util/collections";
import { attempt, UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { compareText } from "../util/text";
import { type Context, declaresAnything, joinSources, mapSubjects, type Parts } from "./declarations";
import { documentsOf, looksLikeTerraform, partLabel, textIn, WHAT_TO_GIVE } from "./documents";
import { namedInstance, scopesOf, variableFor } from "./instances";
import { readManifest } from "./manifest";
import { isTerraformFolder, splitSource } from "./source-name";
import { readApp } from "./stacks/app";
import { isOutdir, readOutdir } from "./stacks/outdir";
import { isTerraform, readTerraform } from "./terraform";

/** Reads what `--from` names. Its kind is recognised from its content. */
export async function readSource(typed: string, outer: Context): Promise<Parts> {
  const { path, context } = withInstance(typed, outer);
  if (path !== STDIN && existsSync(path) && statSync(path).isDirectory()) {
    if (isTerraformFolder(path)) return readTerraformFolder(path, context);
    if (!isOutdir(path)) return readFolder(path, context);
    const app = await readOutdir(path);
    return readApp(app, app.manifest ?? path, context);
  }
  const label = labelOf(path);
  const documents = documentsOf(await readBytes(path, LIMITS.fileBytes), label);
  const [first] = documents;
  if (path === STDIN && isSynthesisedApp(first))
    return readApp(first, "The CDKTF app", { ...context, stacks: first.checked });
  return [{ outcome: "done", value: unlessNothing(declareAll(documents, label, context), label) }];
}

export async function readCommand(command: string, number: number, context: Context): Promise<Parts> {
  const { outputOfCommand } = await import("./command.js");
  const bytes = await outputOfCommand(command, `Command ${number} of --from-command`, context.env);
  return [{ outcome: "done", value: await parseSource(bytes, `Output of command ${number}`, context) }];
}

export async function readTerraformFolder(folder: string, context: Context): Promise<Parts> {
  const { noState, selectedState } = await import("./terraform-folder.js");
  const bytes = await selectedState(folder, context.env);
  if (bytes.toString("latin1", 0, 100).trim() === "") throw noState(folder);
  const label = `The state of ${folder === "." ? "this folder" : folder}`;
  return [{ outcome: "done", value: await parseSource(bytes, label, context, folder) }];
}

/** `source` is the prefix of an address that another source uses too. */
export async function parseSource(
  bytes: Buffer,
  label: string,
  context: Context = { env: {} },
  source = label,
): Promise<Declarations> {
  return unlessNothing(declareAll(documentsOf(bytes, label), source, context), label);
}

function withInstance(typed: string, context: Context): { path: string; context: Context } {
  const { name, path } = splitSource(typed);
  if (name === undefined) return { path, context };
  const instance = namedInstance(context.env, name);
  if (instance) return { path, context: { ...context, instance } };
  throw new UserError(
    `There is no file ${typed}, and no instance "${name}". To name one, set ${variableFor("URL", name)} and ${variableFor("TOKEN", name)}.`,
  );
}

async function readFolder(folder: string, context: Context): Promise<Parts> {
  const readOne = async (path: string): Promise<Declarations> => {
    const bytes = await readBytes(path, LIMITS.fileBytes);
    const isOther =
      !isStateName(basename(path)) && bytes.length > 0 && !looksLikeTerraform(textIn(bytes, path));
    return isOther ? NOTHING_DECLARED : declareAll(documentsOf(bytes, path), path, context);
  };
  const parts = [];
  for (const path of candidatesIn(folder)) parts.push(await attempt(readOne(path)));
  if (parts.some((part) => part.outcome === "failed" || declaresAnything(part.value))) return parts;
  throw new UserError(
    `The folder ${folder} has no ${MANIFEST_FILE}, no synthesised stack, no *.tf file, and no Terraform state with a ZITADEL app. ${WHAT_TO_GIVE}`,
  );
}

function declareAll(documents: readonly unknown[], label: string, context: Context): Declarations {
  return joinSources(
    documents.map((json, index) =>
      declareOne(json, documents.length > 1 ? partLabel(label, index) : label, context),
    ),
  );
}

function declareOne(json: unknown, label: string, { env, instance }: Context): Declarations {
  if (isRecord(json) && json.kind === MANIFEST_KIND) {
    const declarations = readManifest(json, label);
    if (!instance) return declarations;
    const subjects = mapSubjects(declarations.subjects, ({ scope }) => ({
      scope: { ...scope, instance: scope.instance ?? instance },
    }));
    return { ...declarations, subjects };
  }
  if (isRecord(json) && isTerraform(json))
    return readTerraform(
      json,
      label,
      scopesOf({ source: label }, (alias) => namedInstance(env, alias) ?? instance),
    );
  if (isRecord(json) && "formatVersion" in json && "apps" in json)
    throw new UserError(`${label} is a saved report. To see it, run: zitadel-drift render ${label}`);
  throw new UserError(
    `${label} is neither a zitadel-drift manifest nor a Terraform state or plan. ${WHAT_TO_GIVE}`,
  );
}

function unlessNothing(declarations: Declarations, label: string): Declarations {
  if (declaresAnything(declarations)) return declarations;
  throw new UserError(
    `${label} has no ZITADEL app resource. Check that it is from the folder and the workspace that manage your apps.`,
  );
}

/** Copies and caches, which would declare everything twice. */
const SKIPPED = /^\.|^node_modules$|\.backup$/;

/** The files in and under a folder whose names could be those of states or plans. */
export function candidatesIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => !SKIPPED.test(name))
      .sort((a, b) => compareText(a.name, b.name))
      .flatMap((entry) => {
        const path = join(folder, entry.name);
        if (entry.isDirectory()) return candidatesIn(path);
        if (!isStateName(entry.name) && !/\.json(\.gz)?$/i.test(entry.name)) return [];
        // A mounted secret's files are links. Terraform leaves an empty state where nothing is applied.
        const found = statSync(path, { throwIfNoEntry: false });
        return found?.isDirectory() || (found?.size === 0 && isStateName(entry.name)) ? [] : path;
      });
  } catch (error) {
    throw error instanceof UserError ? error : fileFailure(`The folder ${folder} cannot be read`, error);
  }
}

export function isStateName(name: string): boolean {
  return /tfstate/i.test(name);
}
