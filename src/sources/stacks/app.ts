import { readJson } from "../../io/files";
import {
  type Declarations,
  type Declared,
  type InstanceRef,
  NOTHING_DECLARED,
  type ProvisioningStack,
} from "../../model/declared";
import { MANIFEST_FILE, type SynthesisedApp, type SynthesisedStack } from "../../model/manifest";
import { isRecord } from "../../util/collections";
import { attempt, type Outcome, UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { withBase } from "../base";
import { readBase } from "../base-reading";
import { type Context, mapSubjects, type Parts } from "../declarations";
import { namedInstance, scopesOf } from "../instances";
import { type ParsedManifest, parseManifest, readManifest } from "../manifest";
import { storedResources, withShapeErrors } from "../terraform";
import type { ScopeOf } from "../terraform/declare";
import { readState, stateLabel } from "./backend";
import { providerBlocks, provisions } from "./config";
import { type PlannedSubject, withoutPlanned } from "./planned";
import { instancesOf } from "./providers";
import { declareStack, type Provisioned } from "./stack";

const STATES_AT_ONCE = 4;
const ONLY_CONSTRUCTS = `To check only the constructs, give --from cdktf.out/${MANIFEST_FILE}.`;

/** The one reader of a CDKTF app: what its constructs declare, and what its stacks' states hold. */
export async function readApp(app: SynthesisedApp, source: string, context: Context): Promise<Parts> {
  const manifest = app.manifest === undefined ? undefined : await readJson(app.manifest, LIMITS.fileBytes);
  // What the first release synthesised has always been checked by its constructs alone.
  const stacks = isRecord(manifest) && manifest.formatVersion === 1 ? [] : app.stacks.filter(provisions);
  const { subjects: constructs, instances: ownInstances } = readConstructs(
    manifest,
    stacks.length > 0,
    source,
  );
  const instanceOf = instancesOf(app.stacks, context);
  const scopesFor = (stack: SynthesisedStack): ScopeOf =>
    scopesOf({ stack: stack.name, source }, (alias) =>
      instanceOf(stack, alias, ownInstances.get(stack.name)),
    );

  const parts: Outcome<Declarations>[] = [];
  const planned = new Map<string | undefined, readonly PlannedSubject[]>();
  for (let start = 0; start < stacks.length; start += STATES_AT_ONCE) {
    const batch = stacks.slice(start, start + STATES_AT_ONCE).map(async (stack) => {
      const scopeOf = scopesFor(stack);
      return { stack, scopeOf, read: await attempt(readStack(stack, scopeOf, context, "checked" in app)) };
    });
    for (const { stack, scopeOf, read } of await Promise.all(batch)) {
      const isChosen = context.stacks?.includes(stack.name) ?? true;
      const problem = read.outcome === "failed" && !isChosen ? read.error : undefined;
      const importing = read.outcome === "done" ? read.value.unresolvedImport : undefined;
      const unknownImport = importing && `What ${importing} imports is not known until it is applied.`;
      parts.push({
        outcome: "done",
        value: {
          ...NOTHING_DECLARED,
          provisioningStacks: provisioningStacksOf(stack, scopeOf, problem ?? unknownImport),
        },
      });
      if (problem === undefined)
        parts.push(
          read.outcome === "failed" && app.manifest
            ? { ...read, error: `${read.error} ${ONLY_CONSTRUCTS}` }
            : read,
        );
      if (read.outcome === "done") planned.set(stack.name, read.value.planned);
    }
  }

  const placed = (subjects: readonly Declared[]): Declared[] =>
    mapSubjects(withoutPlanned(subjects, planned), ({ scope }) => {
      const stack = stacks.find(({ name }) => name === scope.stack);
      const given = (): InstanceRef | undefined =>
        scope.instance ?? namedInstance(context.env, scope.stack) ?? context.instance;
      return {
        scope: { ...scope, instance: stack ? instanceOf(stack, undefined, scope.instance) : given() },
      };
    });
  const resources = parts.flatMap((part) => (part.outcome === "done" ? part.value.subjects : []));
  // The provider's resources need no base: their state is one.
  const subjects =
    context.base === undefined || constructs.length === 0
      ? placed(constructs)
      : withBase(placed(constructs), placed(await readBase(context.base, source, context)), resources);
  return [{ outcome: "done", value: { ...NOTHING_DECLARED, subjects } }, ...parts];
}

async function readStack(
  stack: SynthesisedStack,
  scopeOf: ScopeOf,
  { env }: Context,
  isInPlan: boolean,
): Promise<Provisioned> {
  const json = await readState(stack, env, isInPlan);
  const label = stateLabel(stack);
  return withShapeErrors(label, "Check that the stack's backend points at its state.", () => {
    const provisioned = declareStack(stack, json ? storedResources(json, label) : [], scopeOf);
    const isEmpty = !isRecord(json) || (Array.isArray(json.resources) && json.resources.length === 0);
    return isEmpty ? { ...provisioned, emptyStates: [stack.name] } : provisioned;
  });
}

/** One for each instance of the stack. */
function provisioningStacksOf(
  { config }: SynthesisedStack,
  scopeOf: ScopeOf,
  problem: string | undefined,
): ProvisioningStack[] {
  const aliases = providerBlocks(config).map(({ alias }) => (typeof alias === "string" ? alias : undefined));
  const scopes = new Set((aliases.length > 0 ? aliases : [undefined]).map(scopeOf));
  return [...scopes].map((scope) => ({ scope, problem }));
}

function readConstructs(manifest: unknown, isProvisioning: boolean, source: string): ParsedManifest {
  const json = isRecord(manifest) ? manifest : {};
  if (isProvisioning)
    return manifest === undefined ? { subjects: [], instances: new Map() } : parseManifest(json, source);
  if (manifest !== undefined) return { subjects: readManifest(json, source).subjects, instances: new Map() };
  throw new UserError(
    `${source} declared no ZITADEL app. Check that a stack has the ZITADEL provider's resources or a ZitadelProject with apps, and that the app ends in app.synth().`,
  );
}
