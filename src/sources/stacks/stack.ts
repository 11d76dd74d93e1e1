import type { Declarations } from "../../model/declared";
import type { Config } from "../../model/subject";
import type { SynthesisedStack } from "../../model/synthesised";
import { addressIn, declare, type Planned, type ScopeOf } from "../terraform/declare";
import { NO_DEPLOY } from "../terraform/deploy";
import { dig, type Resource, withoutKeys } from "../terraform/resource";
import { isApp, subjectResource } from "../terraform/resource-types";
import { type Block, blocksIn, moduleNames, resourceBlocks } from "./config";
import { intentOf, intentOfImport, literalsOf } from "./intent";
import { evaluate, type IdOf, knownOf, literalText, withoutUnknown } from "./literals";

export interface Provisioned extends Declarations {
  /** The apps and projects that the next deploy creates, as far as the code names them. */
  readonly unborn: readonly Unborn[];
}

export interface Unborn {
  readonly name?: string;
  readonly isApp: boolean;
  /** Of an app: its project's ID, or that project's name if it is unborn too. */
  readonly project?: string;
}

/** What a stack declares: the resources in its state, held against the blocks in its code. */
export function declareStack(
  { name, config }: SynthesisedStack,
  state: readonly Resource[],
  scopeOf: ScopeOf,
): Provisioned {
  const blocks = new Map(resourceBlocks(config).map((block) => [block.address, block]));
  const stored = state.map((resource) => ({ ...resource, address: movedAddress(resource.address, config) }));
  const ids = new Map(stored.map(({ address, values }) => [address, literalText(values.id)]));
  const imports = importsOf(config).filter(({ to }) => !ids.has(to));
  for (const { to, parts } of imports) ids.set(to, parts[0]);
  const idOf: IdOf = (address) => ids.get(address);
  const coded = new Map([...blocks].map(([address, block]) => [address, codedResource(block, idOf)]));
  const codeOf = ({ address }: Resource): Resource | undefined => coded.get(withoutKeys(address));
  const imported = imports.flatMap(({ to, parts }) => importedResource(coded.get(to), parts) ?? []);
  const applied = [...stored, ...imported];

  const modules = moduleNames(config);
  const forgotten = blocksIn(config.removed).filter(
    (block) => dig(block, ["lifecycle", "destroy"]) === false,
  );
  const isForgotten = ({ address }: Resource): boolean =>
    forgotten.some(({ from }) => isUnder(withoutKeys(address), String(from)));
  const isInModule = ({ address }: Resource): boolean =>
    modules.some((module) => isUnder(address, `module.${module}`));
  const plannedFor = (resource: Resource, settings: Config): Planned => {
    const code = codeOf(resource);
    if (code) return (imported.includes(resource) ? intentOfImport : intentOf)(code, resource, settings);
    if (isForgotten(resource)) return { deploy: NO_DEPLOY };
    return isInModule(resource) ? {} : { planned: "destroy" };
  };

  const instantiated = new Set(applied.map(({ address }) => withoutKeys(address)));
  // A block with count or for_each may have no instance, and never get one.
  const fresh = [...coded.values()].filter(
    ({ address, values }) =>
      !instantiated.has(address) && (state.length === 0 || (values.count ?? values.for_each) === undefined),
  );
  const resources = [
    ...applied.flatMap((resource) => {
      const code = codeOf(resource);
      if (code)
        return code.ignored?.length
          ? { ...resource, ignored: code.ignored }
          : { ...resource, values: { ...resource.values, ...knownOf(code.values) } };
      if (isForgotten(resource)) return { ...resource, ignored: [""] };
      return isInModule(resource) ? resource : [];
    }),
    ...fresh.map((resource) => ({ ...resource, values: knownOf(resource.values) })),
  ];
  const nameIn = (address: string | undefined): string | undefined =>
    literalText(blocks.get(address ?? "")?.body.name);
  return {
    ...declare(applied, scopeOf, { plannedFor, resources }),
    toCreate: [
      ...fresh.filter(isApp).map(({ address }) => address),
      ...(state.length === 0 ? modules.map((module) => `module.${module}`) : []),
    ].map((address) => ({ address: addressIn({ stack: name }, address), name: nameIn(address) })),
    unborn: fresh
      .filter((resource) => isApp(resource) || subjectResource(resource)?.type === "project")
      .map((resource) => {
        const reference = /^\$\{(.+)\.id\}$/.exec(String(blocks.get(resource.address)?.body.project_id))?.[1];
        const { project_id: id } = resource.values;
        return {
          name: nameIn(resource.address),
          isApp: isApp(resource),
          project: typeof id === "string" ? id : nameIn(reference),
        };
      }),
  };
}

function codedResource({ address, type, body, alias }: Block, idOf: IdOf): Resource {
  const listed = dig(body, ["lifecycle", "ignore_changes"]);
  const ignored = [listed ?? []]
    .flat()
    .map((path) => String(path).replace(/^\$\{(.*)\}$/, "$1"))
    // To ignore one element of a list is not to ignore the list.
    .filter((path) => !/_(uris|origins|types|ids|keys)\[\d+\]$/.test(path))
    .map((path) => (path === "all" ? "" : path.replace(/\[\d+\]|\.\d+\b/g, "")));
  return { address, type, alias, ignored, values: evaluate(body, idOf) };
}

function isUnder(address: string, parent: string): boolean {
  return address === parent || address.startsWith(`${parent}.`) || address.startsWith(`${parent}[`);
}

/** Follows the `moved` blocks, which can form a chain. */
function movedAddress(address: string, config: SynthesisedStack["config"]): string {
  const moves = new Set(blocksIn(config.moved));
  for (let current = address; ;) {
    const move = [...moves].find(({ from }) => isUnder(current, String(from)));
    if (!move) return current;
    moves.delete(move);
    current = String(move.to) + current.slice(String(move.from).length);
  }
}

/** The provider's import IDs have their parts between colons. A later part can be a client secret. */
function importsOf(config: SynthesisedStack["config"]): { to: string; parts: string[] }[] {
  return blocksIn(config.import).flatMap(({ to, id }) => {
    const parts = literalText(id)?.split(":");
    return typeof to === "string" && parts?.[0] ? { to, parts } : [];
  });
}

function importedResource(
  code: Resource | undefined,
  [id, ...rest]: readonly string[],
): Resource | undefined {
  if (!code || !subjectResource(code) || !literalsOf(code)) return undefined;
  const values = withoutUnknown(code.values);
  const namesProject = isApp(code) && code.type !== "zitadel_application_v2";
  const [projectId = values.project_id, orgId = values.org_id] = namesProject ? rest : [undefined, ...rest];
  if (isApp(code) && !projectId) return undefined;
  return { ...code, values: { ...values, id, project_id: projectId, org_id: orgId } };
}
