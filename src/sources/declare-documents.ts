import type { Declarations } from "../model/declared";
import { MANIFEST_KIND } from "../model/manifest";
import { isRecord } from "../util/collections";
import { UserError } from "../util/errors";
import { compareText } from "../util/text";
import { type Context, joinSources, mapScopes } from "./declarations";
import { partLabel, WHAT_TO_GIVE } from "./documents";
import { namedInstance, scopesOf } from "./instances";
import { readManifest } from "./manifest";
import { isTerraform, readTerraform } from "./terraform";

/** What the states, plans and manifests in one file or one command's output declare. */

interface Input {
  /** For messages. */
  readonly label: string;
  /** A name that is the same in every run, such as a file's path. */
  readonly name?: string;
}

export async function declareDocuments(
  documents: readonly unknown[],
  { label, name }: Input,
  context: Context,
): Promise<Declarations> {
  const [only] = documents;
  if (documents.length === 1 && name !== undefined) return declareOne(only, label, name, context);
  const lineages = documents.map((json) => (isRecord(json) && json.lineage) || undefined);
  const declared = [];
  for (const [index, json] of documents.entries()) {
    const ownLabel = documents.length > 1 ? partLabel(label, index) : label;
    const lineage = lineages[index];
    // A state that was copied from another keeps its lineage.
    const isNamed =
      typeof lineage === "string" && lineages.indexOf(lineage) === lineages.lastIndexOf(lineage);
    const declarations = await declareOne(json, ownLabel, isNamed ? lineage : ownLabel, context);
    declared.push(isNamed ? declarations : namedByContent(declarations));
  }
  return joinSources(declared);
}

/** `show -json` prints no lineage. The oldest resource stands for the state then, as its ID is the least. */
function namedByContent(declarations: Declarations): Declarations {
  const own = declarations.subjects.filter(({ implied }) => !implied);
  const [oldest] = (own.length > 0 ? own : declarations.subjects)
    .flatMap(({ id, scope }) => id ?? scope.stack ?? [])
    .sort((a, b) => a.length - b.length || compareText(a, b));
  if (oldest === undefined) return declarations;
  return mapScopes(declarations, (scope) => ({ ...scope, source: `state-of-${oldest}` }));
}

async function declareOne(
  json: unknown,
  label: string,
  source: string,
  context: Context,
): Promise<Declarations> {
  const { env, instance } = context;
  if (isRecord(json) && json.kind === MANIFEST_KIND) return declareManifest(json, source, context);
  if (isRecord(json) && isTerraform(json))
    return readTerraform(
      json,
      label,
      scopesOf({ source }, (alias) => namedInstance(env, alias) ?? instance),
    );
  if (isRecord(json) && "formatVersion" in json && "apps" in json)
    throw new UserError(`${label} is a saved report. To see it, run: zitadel-drift render ${label}`);
  throw new UserError(
    `${label} is neither a zitadel-drift manifest nor a Terraform state or plan. ${WHAT_TO_GIVE}`,
  );
}

async function declareManifest(
  json: Record<string, unknown>,
  source: string,
  context: Context,
): Promise<Declarations> {
  const read = readManifest(json, source);
  const declarations = context.instance
    ? mapScopes(read, (scope) => ({ ...scope, instance: scope.instance ?? context.instance }))
    : read;
  if (context.base === undefined) return declarations;
  return (await import("./base-reading.js")).againstBase(declarations, context);
}
