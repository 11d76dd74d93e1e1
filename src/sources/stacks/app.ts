import { readJson } from "../../io/files";
import { type Declarations, type Declared, type InstanceRef, NOTHING_DECLARED } from "../../model/declared";
import {
  MANIFEST_FILE,
  MANIFEST_KIND,
  MANIFEST_VERSION,
  type SynthesisedApp,
  type SynthesisedStack,
} from "../../model/manifest";
import { isRecord } from "../../util/collections";
import { attempt, type Outcome, UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { type Context, mapSubjects, type Parts } from "../declarations";
import { namedInstance, scopesOf } from "../instances";
import { readManifest } from "../manifest";
import { storedResources, withShapeErrors } from "../terraform";
import type { ScopeOf } from "../terraform/declare";
import { readState, stateLabel } from "./backend";
import { blocksIn, providerBlocks, provisions } from "./config";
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
  const { constructs, ownInstances } = readConstructs(manifest, stacks, source);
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
      return { stack, scopeOf, read: await attempt(readStack(stack, scopeOf, context)) };
    });
    for (const { stack, scopeOf, read } of await Promise.all(batch)) {
      const isChosen = context.stacks?.includes(stack.name) ?? true;
      const problem = read.outcome === "failed" && !isChosen ? read.error : undefined;
      const importing = read.outcome === "done" ? read.value.unresolvedImport : undefined;
      const unknownImport = importing && `What ${importing} imports is not known until it is applied.`;
      parts.push({
        outcome: "done",
        value: { ...NOTHING_DECLARED, subjects: markersOf(stack, scopeOf, problem ?? unknownImport) },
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

  const placed = mapSubjects(withoutPlanned(constructs, planned), ({ scope }) => {
    const stack = stacks.find(({ name }) => name === scope.stack);
    const given = (): InstanceRef | undefined =>
      scope.instance ?? namedInstance(context.env, scope.stack) ?? context.instance;
    return { scope: { ...scope, instance: stack ? instanceOf(stack, undefined, scope.instance) : given() } };
  });
  return [{ outcome: "done", value: { ...NOTHING_DECLARED, subjects: placed } }, ...parts];
}

async function readStack(stack: SynthesisedStack, scopeOf: ScopeOf, { env }: Context): Promise<Provisioned> {
  const json = await readState(stack, env);
  const label = stateLabel(stack);
  return withShapeErrors(label, "Check that the stack's backend points at its state.", () =>
    declareStack(stack, json ? storedResources(json, label) : [], scopeOf),
  );
}

/** One for each instance of the stack. */
function markersOf(
  { name, config }: SynthesisedStack,
  scopeOf: ScopeOf,
  problem: string | undefined,
): Declared[] {
  const aliases = providerBlocks(config).map(({ alias }) => (typeof alias === "string" ? alias : undefined));
  return [...new Set((aliases.length > 0 ? aliases : [undefined]).map(scopeOf))].map((scope) => ({
    type: "instance",
    address: name,
    scope,
    settings: {},
    implied: true,
    standsForStack: true,
    problem,
  }));
}

interface Constructs {
  readonly constructs: readonly Declared[];
  /** What the ZitadelInstance of each provisioning stack says. */
  readonly ownInstances: ReadonlyMap<string | undefined, InstanceRef | undefined>;
}

function readConstructs(manifest: unknown, stacks: readonly SynthesisedStack[], source: string): Constructs {
  if (manifest === undefined && stacks.length === 0) {
    throw new UserError(
      `${source} declared no ZITADEL app. Check that a stack has the ZITADEL provider's resources or a ZitadelProject with apps, and that the app ends in app.synth().`,
    );
  }
  const json = manifest ?? { kind: MANIFEST_KIND, formatVersion: MANIFEST_VERSION, stacks: [] };
  const stored = isRecord(json) ? json : {};
  // A manifest must declare something, and keeps a stack's instance only with that. So each of these gets a subject.
  const standIns = stacks.map(({ name }) => ({
    name,
    instance: blocksIn(stored.stacks).find((stack) => stack.name === name)?.instance,
    projects: [],
    instanceSettings: { address: "" },
  }));
  const extended = Array.isArray(stored.stacks)
    ? [...(stored.stacks as unknown[]), ...standIns]
    : stored.stacks;
  const { subjects } = readManifest({ ...stored, stacks: extended }, source);
  return {
    constructs: subjects.filter(({ address }) => address !== ""),
    ownInstances: new Map(subjects.map(({ scope }) => [scope.stack, scope.instance])),
  };
}
