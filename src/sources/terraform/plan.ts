import * as z from "zod";
import { type Config, sameValue, type Value } from "../../model/subject";
import type { Declarations, Scope } from "../../model/declared";
import { canonical } from "../../model/canonical";
import { isRecord, unlessEmpty } from "../../util/collections";
import { type Field, FIELDS_OF } from "../../model/fields";
import { valueSchema } from "../../model/value-schemas";
import { declare, type Planned } from "./declare";
import { configOf, pathOf } from "./config";
import { attributes, dig, parseShape, type Resource, textAt } from "./resource";
import { isApp, isOurs } from "./resource-types";
import { shownResources } from "./state";

const resourceChange = z.object({
  address: z.string(),
  mode: z.string(),
  type: z.string(),
  deposed: z.string().nullish(),
  change: z.object({
    before: attributes.nullish(),
    after: attributes.nullish(),
    after_unknown: z.unknown().optional(),
  }),
});

const configModule = z.object({
  resources: z.array(z.object({ address: z.string(), expressions: attributes.optional() })).default([]),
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

type ResourceChange = z.infer<typeof resourceChange>;

export function readPlan(json: unknown, scope: Scope): Declarations {
  const parsed = parseShape(plan, json);
  const current = (changes: ResourceChange[]): ResourceChange[] =>
    changes.filter((change) => isOurs(change) && !change.deposed);

  // prior_state is already refreshed, so it holds the drift. What was last applied is `before` the refresh.
  const applied = new Map(shownResources(parsed.prior_state).map((resource) => [resource.address, resource]));
  for (const { address, type, change } of current(parsed.resource_drift)) {
    if (change.before) applied.set(address, { address, type, values: change.before });
  }

  const changes = new Map(current(parsed.resource_changes).map((change) => [change.address, change]));
  const root = parsed.configuration?.root_module;
  const code = root && new Map(expressionsByAddress(root, ""));
  // A targeted or refresh-only plan leaves out resources that the code still has. A whole plan does not.
  const isWhole = parsed.complete === true && changes.size > 0;
  const isDropped = ({ address }: Resource): boolean =>
    isWhole || Boolean(code?.size && !code.has(withoutKeys(address)));
  const plannedFor = (resource: Resource, config: Config): Planned => {
    const change = changes.get(resource.address);
    if (!change) return isDropped(resource) ? { planned: "destroy" } : {};
    return plannedConfig(change, config, code?.get(withoutKeys(resource.address)));
  };
  const resources = [
    ...[...applied.values()].filter((resource) => !changes.has(resource.address) && !isDropped(resource)),
    ...[...changes.values()].flatMap(({ address, type, change }) =>
      change.after ? [{ address, type, values: change.after }] : [],
    ),
  ];

  const toCreate = [...changes.values()].flatMap(({ address, type, change }) =>
    isApp({ type }) && change.after && !applied.has(address)
      ? [{ address, name: textAt({ address, type, values: change.after }, "name") }]
      : [],
  );
  return { ...declare([...applied.values()], scope, { plannedFor, resources }), toCreate };
}

/** What the code declares now. Where that cannot be told, the applied value stands. */
function plannedConfig(
  { address, type, change }: ResourceChange,
  applied: Config,
  expressions: unknown,
): Planned {
  if (!change.after) return { planned: "destroy" };
  const isKnown = (path: readonly string[]): boolean =>
    !holds(dig(change.after_unknown, path), (value) => value === true) &&
    dig(change.after_unknown, path.slice(0, 1)) !== true;
  const after = configOf({ address, type, values: change.after }, isKnown);
  if (after.type !== applied.type) return { planned: after };

  const refreshed = change.before && configOf({ address, type, values: change.before });
  const settings: Record<string, Value> = { ...after.settings };
  const ignoreChanges: string[] = [];
  for (const field of FIELDS_OF[after.type]) {
    const path = pathOf(field, type, after.type);
    const appliedValue = applied.settings[field.name];
    const plannedValue = after.settings[field.name];
    const keepsLiveValue =
      sameValue(plannedValue, refreshed?.settings[field.name]) && !sameValue(plannedValue, appliedValue);
    if (!path || appliedValue === undefined || !keepsLiveValue) continue;
    const expression = dig(expressions, path);
    if (field.terraformComputed) {
      // The plan repeats the live value when the code leaves such an attribute out, or sets it to null.
      if (!isLiteral(expression)) settings[field.name] = appliedValue;
    } else if (expressions !== undefined && statesOtherwise(field, expression, plannedValue)) {
      // Only ignore_changes makes a plan keep a value that its code contradicts.
      settings[field.name] = appliedValue;
      ignoreChanges.push(field.name);
    }
  }
  return { planned: { type: after.type, settings }, ignoreChanges: unlessEmpty(ignoreChanges) };
}

function statesOtherwise(field: Field, expression: unknown, planned: Value | undefined): boolean {
  if (expression === undefined) return !sameValue(field.default, planned);
  const constant = valueSchema(field).safeParse(dig(expression, ["constant_value"]));
  return constant.success && !sameValue(canonical(field, constant.data), planned);
}

function isLiteral(expression: unknown): boolean {
  if (Array.isArray(expression))
    return expression.length > 0 && !holds(expression, (value) => isRecord(value) && "references" in value);
  return isRecord(expression) && Boolean(expression.constant_value);
}

function holds(tree: unknown, test: (value: unknown) => boolean): boolean {
  return (
    test(tree) ||
    (typeof tree === "object" && tree !== null && Object.values(tree).some((child) => holds(child, test)))
  );
}

function* expressionsByAddress(
  module: z.infer<typeof configModule>,
  prefix: string,
): Generator<[string, unknown]> {
  for (const { address, expressions } of module.resources) yield [prefix + address, expressions];
  for (const [name, call] of Object.entries(module.module_calls ?? {})) {
    if (call.module) yield* expressionsByAddress(call.module, `${prefix}module.${name}.`);
  }
}

/** The address of the block in the code, which has no `count` or `for_each` keys. */
function withoutKeys(address: string): string {
  return address
    .replace(/\\./g, "")
    .replace(/"[^"]*"/g, "")
    .replace(/\[\d*\]/g, "");
}
