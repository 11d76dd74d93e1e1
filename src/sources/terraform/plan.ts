import * as z from "zod";
import { canonical } from "../../model/canonical";
import type { Declarations, OtherOutcome } from "../../model/declared";
import type { Field } from "../../model/field";
import { valueSchema } from "../../model/schemas";
import { type Config, sameValue, type Value } from "../../model/subject";
import {
  attributes,
  type Attributes,
  dig,
  holds,
  markedPaths,
  parseShape,
  type TerraformResource,
  withoutKeys,
} from "../../resources/terraform";
import { isRecord, unlessEmpty } from "../../util/collections";
import { agreed, computedIn, isSameAttribute, isSet, withValueAt } from "./computed";
import { configOf, isApp, isOurs, layoutOf, subjectResource } from "./config";
import { declare, nameOf, type Planned, type ScopeOf } from "./declare";
import { deployOf, NO_DEPLOY } from "./deploy";
import { outcomeOf } from "./others";
import { shownResources } from "./state";

const resourceChange = z.object({
  address: z.string(),
  mode: z.string(),
  type: z.string(),
  deposed: z.string().nullish(),
  change: z.object({
    actions: z.array(z.string()).optional(),
    importing: z.unknown().optional(),
    before_sensitive: z.unknown().optional(),
    after_sensitive: z.unknown().optional(),
    before: attributes.nullish(),
    after: attributes.nullish(),
    after_unknown: z.unknown().optional(),
  }),
});

const configModule = z.object({
  resources: z
    .array(
      z.object({
        address: z.string(),
        provider_config_key: z.string().optional(),
        expressions: attributes.optional(),
      }),
    )
    .default([]),
  get module_calls() {
    return z.record(z.string(), z.object({ module: configModule.optional() })).optional();
  },
});

const plan = z.object({
  complete: z.boolean().optional(),

  prior_state: z.unknown().optional(),
  resource_drift: z.array(resourceChange).default([]),
  resource_changes: z.array(resourceChange).default([]),
  configuration: z.object({ root_module: configModule.optional() }).optional(),
});

const SAW_NOTHING =
  "The plan found every resource gone, as it does when its account has no role. Check the provider's credentials.";

type ResourceChange = z.infer<typeof resourceChange>;
type Block = z.infer<typeof configModule>["resources"][number];

export function readPlan(json: unknown, scopeOf: ScopeOf): Declarations {
  const parsed = parseShape(plan, json);
  const current = (changes: ResourceChange[]): Map<string, ResourceChange> =>
    new Map(
      changes.filter((change) => isOurs(change) && !change.deposed).map((change) => [change.address, change]),
    );
  const [drift, changes] = [current(parsed.resource_drift), current(parsed.resource_changes)];
  const root = parsed.configuration?.root_module;
  const code = root && new Map(blocksByAddress(root, ""));
  const blockOf = (address: string): Block | undefined => code?.get(withoutKeys(address));

  // prior_state is already refreshed, so it holds the drift. What was last applied is `before` the refresh.
  const stored = new Map(shownResources(parsed.prior_state).map((resource) => [resource.address, resource]));
  const described = (address: string, type: string, values: Attributes): TerraformResource => ({
    address,
    type,
    values,
    alias: /(?:^|:)[\w-]+\.([\w-]+)$/.exec(blockOf(address)?.provider_config_key ?? "")?.[1],
    sensitive: [
      ...(stored.get(address)?.sensitive ?? []),
      ...[drift.get(address), changes.get(address)].flatMap((each) =>
        markedPaths([each?.change.before_sensitive, each?.change.after_sensitive]),
      ),
    ],
  });
  const applied = new Map<string, TerraformResource>();
  const record = (address: string, type: string, values: Attributes): unknown =>
    applied.set(address, described(address, type, values));
  for (const { address, type, values } of stored.values()) record(address, type, values);
  for (const { address, type, change } of drift.values())
    if (change.before) record(address, type, change.before);
  // Nothing was ever applied to what is being imported, so it is held to the code.
  for (const { address, type, change } of changes.values())
    if (change.importing && change.before) record(address, type, { ...change.before, ...knownAfter(change) });

  // A targeted or refresh-only plan leaves out resources that the code still has. A whole plan does not.
  const isWhole = parsed.complete === true && changes.size > 0;
  // Without `complete`: a plan that refreshed a resource, found it gone and plans for others would have made it again.
  const isLetGo = (address: string): boolean =>
    parsed.complete === undefined &&
    parsed.resource_changes.some(({ mode }) => mode === "managed") &&
    drift.has(address) &&
    !stored.has(address);
  const isDropped = ({ address }: TerraformResource): boolean =>
    isWhole || isLetGo(address) || Boolean(code?.size && !blockOf(address));
  const after = new Map<string, TerraformResource>();
  for (const { address, type, change } of changes.values()) {
    if (!change.after) continue;
    const resource = described(address, type, change.after);
    after.set(address, asCoded(resource, change.before, applied.get(address)?.values, blockOf(address)));
  }
  const plannedFor = (resource: TerraformResource, config: Config): Planned => {
    const [change, coded] = [changes.get(resource.address), after.get(resource.address)];
    if (!change) return isDropped(resource) ? { planned: { action: "destroy" } } : {};
    if (!coded) return isForgotten(change) ? { deploy: NO_DEPLOY } : { planned: { action: "destroy" } };
    return plannedConfig(coded, change, config, blockOf(resource.address)?.expressions);
  };
  const outcomeFor = (resource: TerraformResource): OtherOutcome => {
    if (stored.size === 0 && applied.size > 1) return { status: "unknown", error: SAW_NOTHING };
    const change = changes.get(resource.address)?.change;
    return outcomeOf({
      applied: drift.get(resource.address)?.change.before ?? stored.get(resource.address)?.values ?? {},
      refreshed: stored.get(resource.address)?.values,
      planned: change ? (change.after ?? null) : isDropped(resource) ? null : undefined,
      unknown: change?.after_unknown,
    });
  };
  const resources = [
    ...[...applied.values()].flatMap((resource) => {
      const change = changes.get(resource.address);
      if (!change) return isDropped(resource) ? [] : [resource];
      return isForgotten(change) ? [{ ...resource, ignored: [""] }] : [];
    }),
    ...[...after.values()].map((resource) =>
      withAppliedForUnknown(resource, changes.get(resource.address), applied.get(resource.address)),
    ),
  ];
  const toCreate = [...after.values()]
    .filter((resource) => isApp(resource) && !applied.has(resource.address))
    .map((resource) => ({ address: resource.address, name: nameOf(resource) }));
  return { ...declare([...applied.values()], scopeOf, { plannedFor, resources, outcomeFor }), toCreate };
}

/** A `removed` block with `destroy = false` wants the thing to live on. */
function isForgotten({ change }: ResourceChange): boolean {
  return !change.after && Boolean(change.actions?.includes("forget"));
}

function knownAfter({ after, after_unknown: unknown }: ResourceChange["change"]): Attributes {
  return Object.fromEntries(
    Object.entries(after ?? {}).filter(([name]) => markedPaths(dig(unknown, [name])).length === 0),
  );
}

/** A plan does not know the ID of what it makes again, nor the lists that hold that ID. That is no wish to remove it. */
function withAppliedForUnknown(
  resource: TerraformResource,
  change: ResourceChange | undefined,
  applied: TerraformResource | undefined,
): TerraformResource {
  const standing = Object.entries(applied?.values ?? {}).filter(
    ([name]) => markedPaths(dig(change?.change.after_unknown, [name])).length > 0,
  );
  return { ...resource, values: { ...resource.values, ...Object.fromEntries(standing) } };
}

/**
 * A plan repeats the live value of a computed attribute that the code leaves out, or sets to null or "". That is
 * no wish of the code, so the applied value stands.
 */
function asCoded(
  resource: TerraformResource,
  refreshed: Attributes | null | undefined,
  applied: Attributes | undefined,
  { expressions }: Partial<Block> = {},
): TerraformResource {
  let { values } = resource;
  const inCode: Record<string, boolean | undefined> = {};
  for (const { path, parts } of computedIn(resource)) {
    const isLive = (part: readonly string[]): boolean =>
      isSameAttribute(dig(resource.values, part), dig(refreshed, part));
    const isGiven = (part: readonly string[]): boolean | undefined =>
      givesValue(expressions, part, dig(resource.values, part));
    const adopted = parts.filter(
      (part) =>
        refreshed &&
        applied &&
        isLive(part) &&
        !isSameAttribute(dig(refreshed, part), dig(applied, part)) &&
        !isGiven(part) &&
        !isConstant(dig(expressions, part), dig(refreshed, part)),
    );
    for (const part of adopted) values = withValueAt(values, part, dig(applied, part));
    const isRewritten = Boolean(refreshed) && !parts.every(isLive);
    inCode[path.join(".")] = adopted.length === 0 && (isRewritten || agreed(parts.map(isGiven)));
  }
  return { ...resource, values, inCode };
}

/** Whether the code is what gives an attribute its planned value. A reference may come to null. */
function givesValue(expressions: unknown, path: readonly string[], planned: unknown): boolean | undefined {
  const expression = dig(expressions, path);
  if (expression === undefined) {
    // A dynamic block is absent from the configuration, which so says nothing of what is in it.
    const mayBeDynamic = dig(expressions, path.slice(0, -1)) === undefined || holds(planned, isRecord);
    return mayBeDynamic ? undefined : false;
  }
  if (holds(expression, (value) => isRecord(value) && "references" in value)) return undefined;
  if (Array.isArray(expression)) return expression.length > 0;
  if (!isRecord(expression) || !("constant_value" in expression)) return undefined;
  // Under `ignore_changes`, the plan has another value than the code.
  return isSet(expression.constant_value) && (Array.isArray(planned) || isConstant(expression, planned));
}

/** Terraform converts between `true` and `"true"`. */
function isConstant(expression: unknown, value: unknown): boolean {
  const constant = dig(expression, ["constant_value"]) ?? undefined;
  return constant !== undefined && (constant === value || constant === JSON.stringify(value));
}

/** What the code declares now. Where that cannot be told, the applied value stands. */
function plannedConfig(
  resource: TerraformResource,
  { address, type, change }: ResourceChange,
  applied: Config,
  expressions: unknown,
): Planned {
  const isKnown = (path: readonly string[]): boolean =>
    !holds(dig(change.after_unknown, path), (value) => value === true) &&
    dig(change.after_unknown, path.slice(0, 1)) !== true;
  const after = configOf(resource, isKnown);
  if (after.type !== applied.type) return { planned: { action: "apply", ...after } };

  const refreshed = change.before && configOf({ address, type, values: change.before });
  const settings: Record<string, Value> = { ...after.settings };
  const ignoreChanges: string[] = [];
  for (const { field, path } of layoutOf(resource, after.type).rows) {
    const appliedValue = applied.settings[field.name];
    const plannedValue = after.settings[field.name];
    if (appliedValue === undefined || field.terraform?.computed) continue;
    const isLive = sameValue(plannedValue, refreshed?.settings[field.name]);
    if (!isLive || sameValue(plannedValue, appliedValue)) continue;
    const isVisible = dig(expressions, path.slice(0, -1)) !== undefined;
    if (!isVisible || !statesOtherwise(field, dig(expressions, path), plannedValue)) continue;
    // A plan keeps a value that its code contradicts under ignore_changes, or where the provider cannot put it back.
    if (!subjectResource(resource)?.blindTo?.includes(field.name)) ignoreChanges.push(field.name);
    settings[field.name] = appliedValue;
  }
  return {
    planned: { action: "apply", type: after.type, settings },
    ignoreChanges: unlessEmpty(ignoreChanges),
    deploy: deployOf(
      resource,
      { type: after.type, settings: { ...applied.settings, ...settings } },
      ignoreChanges,
    ),
  };
}

function statesOtherwise(field: Field, expression: unknown, planned: Value | undefined): boolean {
  if (expression === undefined) return !sameValue(field.default, planned);
  const constant = valueSchema(field).safeParse(dig(expression, ["constant_value"]));
  return constant.success && !sameValue(canonical(field, constant.data), planned);
}

function* blocksByAddress(module: z.infer<typeof configModule>, prefix: string): Generator<[string, Block]> {
  for (const block of module.resources) yield [prefix + block.address, block];
  for (const [name, call] of Object.entries(module.module_calls ?? {})) {
    if (call.module) yield* blocksByAddress(call.module, `${prefix}module.${name}.`);
  }
}
