import type { Declarations } from "../../model/declared";
import type { SynthesisedStack } from "../../model/manifest";
import { type Config, kindOf } from "../../model/subject";
import { SUBJECTS } from "../../resources";
import { type TerraformResource, textAt, withoutKeys } from "../../resources/terraform";
import { mapSubjects } from "../declarations";
import { isApp, subjectResource } from "../terraform/config";
import { addressIn, declare, type Planned, type ScopeOf } from "../terraform/declare";
import { NO_DEPLOY } from "../terraform/deploy";
import { blocksIn, moduleNames, resourceBlocks, type StackResource } from "./config";
import { inCodeOf, intentOf, intentOfImport } from "./intent";
import { fateOf, ignoredPaths, importedResource, importsOf, movedAddress } from "./lifecycle";
import { evaluate, type IdOf, knownOf, literalText } from "./literals";
import { type PlannedSubject, plannedSubjectsOf } from "./planned";

export interface Provisioned extends Declarations {
  readonly planned: readonly PlannedSubject[];
  /** An app or a project that the next deploy imports, and that cannot be told from the others until then. */
  readonly unresolvedImport?: string;
}

const WITHOUT_BLOCK = {
  forgotten: { deploy: NO_DEPLOY },
  in_module: {},
  destroyed: { planned: { action: "destroy" } },
} as const;

/** What a stack declares: the resources in its state, held against the blocks in its code. */
export function declareStack(
  { name, config }: SynthesisedStack,
  state: readonly TerraformResource[],
  scopeOf: ScopeOf,
): Provisioned {
  const moves = blocksIn(config.moved);
  const stored = state.map((resource) => ({ ...resource, address: movedAddress(resource.address, moves) }));
  const ids = new Map(stored.map((resource) => [resource.address, textAt(resource, "id")]));
  const imports = importsOf(config).filter(({ to }) => !ids.has(to));
  for (const { to, parts } of imports) ids.set(to, parts[0]);

  const blocks = new Map(resourceBlocks(config).map((block) => [block.address, block]));
  const coded = new Map(
    [...blocks].map(([address, block]) => [address, codedResource(block, (other) => ids.get(other))]),
  );
  const imported = imports.flatMap(({ to, parts }) => importedResource(coded.get(to), parts) ?? []);
  const applied = [...stored, ...imported];
  const unresolved = imports.filter(({ to }) => {
    const code = coded.get(withoutKeys(to));
    return code && !imported.some(({ address }) => address === to) && isFoundAsUnmanaged(code);
  });
  const isFirstDeploy = state.length === 0;
  const fresh = freshBlocks([...coded.values()], applied, isFirstDeploy);

  const plannedFor = (resource: TerraformResource, settings: Config): Planned => {
    const code = coded.get(withoutKeys(resource.address));
    if (!code) return WITHOUT_BLOCK[fateOf(resource, config)];
    return (imported.includes(resource) ? intentOfImport : intentOf)(code, resource, settings);
  };
  const remaining = applied.flatMap(
    (resource) => afterDeploy(resource, coded.get(withoutKeys(resource.address)), config) ?? [],
  );
  const toCreate = [
    ...fresh.filter(isApp).map(({ address, values }) => ({ address, name: literalText(values.name) })),
    ...(isFirstDeploy ? moduleNames(config).map((module) => ({ address: `module.${module}` })) : []),
  ];
  const declared = declare(applied, scopeOf, { plannedFor, resources: [...remaining, ...fresh] });
  const paths = new Map(
    [...blocks].map(([address, block]) => [addressIn({ stack: name }, address), block.constructPath]),
  );
  return {
    ...declared,
    subjects: mapSubjects(declared.subjects, ({ address, deploy }) => ({
      constructPath: constructPathAt(address, paths),
      deploy: deploy?.parts
        ? {
            ...deploy,
            parts: deploy.parts.map((part) => ({
              ...part,
              constructPath: constructPathAt(addressIn({ stack: name }, part.address), paths),
            })),
          }
        : deploy,
    })),
    toCreate: toCreate.map((each) => ({ ...each, address: addressIn({ stack: name }, each.address) })),
    planned: plannedSubjectsOf(fresh, blocks),
    unresolvedImport: unresolved[0] && addressIn({ stack: name }, unresolved[0].to),
  };
}

/** An instance of a block with `count` or `forEach` keeps its key. */
function constructPathAt(
  address: string,
  paths: ReadonlyMap<string, string | undefined>,
): string | undefined {
  const block = withoutKeys(address);
  const path = paths.get(block);
  return path && path + address.slice(block.length);
}

function isFoundAsUnmanaged(code: TerraformResource): boolean {
  return subjectResource(code)?.types.some((type) => SUBJECTS[kindOf({ type })].unmanaged) ?? false;
}

function codedResource({ address, type, body, alias }: StackResource, idOf: IdOf): TerraformResource {
  return { address, type, alias, ignored: ignoredPaths(body), values: evaluate(body, idOf) };
}

/** The blocks that have no resource yet. After the first deploy, one that is repeated may be so no times. */
function freshBlocks(
  coded: readonly TerraformResource[],
  applied: readonly TerraformResource[],
  isFirstDeploy: boolean,
): TerraformResource[] {
  const instantiated = new Set(applied.map(({ address }) => withoutKeys(address)));
  return coded
    .filter(({ address }) => !instantiated.has(address))
    .filter(({ values }) => isFirstDeploy || (values.count ?? values.for_each) === undefined)
    .map((resource) => ({ ...resource, values: knownOf(resource.values) }));
}

function afterDeploy(
  resource: TerraformResource,
  code: TerraformResource | undefined,
  config: SynthesisedStack["config"],
): TerraformResource | undefined {
  if (code?.ignored?.length) return { ...resource, inCode: inCodeOf(code), ignored: code.ignored };
  if (code)
    return { ...resource, inCode: inCodeOf(code), values: { ...resource.values, ...knownOf(code.values) } };
  const fate = fateOf(resource, config);
  if (fate === "forgotten") return { ...resource, ignored: [""] };
  return fate === "in_module" ? resource : undefined;
}
