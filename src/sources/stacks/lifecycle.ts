import type { SynthesisedStack } from "../../model/manifest";
import { type Attributes, dig, type TerraformResource, withoutKeys } from "../../resources/terraform";
import { isApp, subjectResource } from "../terraform/config";
import { blocksIn, moduleNames } from "./config";
import { literalsOf } from "./intent";
import { literalText, withoutUnknown } from "./literals";

/** What the code says of a resource apart from its values: `ignore_changes`, `moved`, `removed` and `import`. */

type Config = SynthesisedStack["config"];

export function ignoredPaths(body: Attributes): string[] {
  const paths = [dig(body, ["lifecycle", "ignore_changes"]) ?? []].flat();
  return paths
    .map((path) => String(path).replace(/^\$\{(.*)\}$/, "$1"))
    .filter((path) => !isOneElement(path))
    .map((path) => (path === "all" ? "" : path.replace(/\[\d+\]|\.\d+\b/g, "")));
}

/** To ignore one element of a list is not to ignore the list. An index on a block picks the only one. */
function isOneElement(path: string): boolean {
  return /_(uris|origins|types|ids|keys|fingerprints)\[\d+\]$/.test(path);
}

/** Follows the `moved` blocks, which can form a chain. */
export function movedAddress(address: string, moves: readonly Attributes[]): string {
  const move = moves.find(({ from }) => isUnder(address, String(from)));
  if (!move) return address;
  const moved = String(move.to) + address.slice(String(move.from).length);
  return movedAddress(
    moved,
    moves.filter((other) => other !== move),
  );
}

/** What the next deploy does with a resource that is in the state and has no block. */
export function fateOf(
  { address }: TerraformResource,
  config: Config,
): "forgotten" | "in_module" | "destroyed" {
  const forgets = (removed: Attributes): boolean =>
    dig(removed, ["lifecycle", "destroy"]) === false && isUnder(withoutKeys(address), String(removed.from));
  if (blocksIn(config.removed).some(forgets)) return "forgotten";
  return moduleNames(config).some((name) => isUnder(address, `module.${name}`)) ? "in_module" : "destroyed";
}

function isUnder(address: string, parent: string): boolean {
  return address === parent || address.startsWith(`${parent}.`) || address.startsWith(`${parent}[`);
}

export interface ImportBlock {
  readonly to: string;
  /** Of the provider's import ID. The first is the resource's own, and a later one can be a client secret. */
  readonly parts: readonly string[];
}

/** Of an ID with an expression, only the parts before it are known. */
export function importsOf(config: Config): ImportBlock[] {
  return blocksIn(config.import).flatMap(({ to, id }) => {
    const known = String(id).split(/(?<!\$)\$\{/, 1)[0] ?? "";
    const parts = literalText(id)?.split(":") ?? known.split(":").slice(0, -1);
    return typeof to === "string" ? { to, parts } : [];
  });
}

/** A subject's block as if it had been applied. Undefined when too little of it is literal. */
export function importedResource(
  code: TerraformResource | undefined,
  [id, ...rest]: ImportBlock["parts"],
): TerraformResource | undefined {
  if (!id || !code || !subjectResource(code) || !literalsOf(code)) return undefined;
  const values = withoutUnknown(code.values);
  const namesProject = isApp(code) && subjectResource(code)?.types.length === 1;
  const [projectId = values.project_id, orgId = values.org_id] = namesProject ? rest : [undefined, ...rest];
  if (isApp(code) && !projectId) return undefined;
  const { count, for_each, lifecycle, provider, depends_on, "//": metadata, ...attributes } = values;
  return {
    ...code,
    values: {
      ...attributes,
      id,
      ...(isApp(code) && { project_id: projectId }),
      ...(orgId !== undefined && { org_id: orgId }),
    },
  };
}
