import * as z from "zod";
import { attributes, markedPaths, parseShape, type TerraformResource } from "../../resources/terraform";
import { isOurs } from "./config";

const shownModule = z.object({
  resources: z
    .array(
      z.object({
        address: z.string(),
        mode: z.string(),
        type: z.string(),
        deposed_key: z.string().nullish(),
        values: attributes.nullish(),
        sensitive_values: z.unknown().optional(),
      }),
    )
    .default([]),
  get child_modules() {
    return z.array(shownModule).optional();
  },
});

const shownState = z
  .object({ values: z.object({ root_module: shownModule.optional() }).optional() })
  .nullish();

const pathStep = z.object({ type: z.string(), value: z.unknown().optional() });

const rawState = z.object({
  resources: z.array(
    z.object({
      module: z.string().optional(),
      mode: z.string(),
      type: z.string(),
      name: z.string(),
      provider: z.string().optional(),
      instances: z
        .array(
          z.object({
            index_key: z.union([z.string(), z.number()]).optional(),
            deposed: z.string().optional(),
            attributes: attributes.optional(),
            sensitive_attributes: z.array(z.array(pathStep)).nullish(),
          }),
        )
        .default([]),
    }),
  ),
});

/** ZITADEL's resources in the output of `terraform show -json`, or in a plan's `prior_state`. */
export function shownResources(json: unknown): TerraformResource[] {
  const collect = (module: z.infer<typeof shownModule>): TerraformResource[] => [
    ...module.resources
      .filter((resource) => isOurs(resource) && !resource.deposed_key)
      .map(({ address, type, values, sensitive_values: marks }) => ({
        address,
        type,
        values: values ?? {},
        sensitive: markedPaths(marks),
      })),
    ...(module.child_modules ?? []).flatMap(collect),
  ];
  const root = parseShape(shownState, json)?.values?.root_module;
  return root ? collect(root) : [];
}

let compiledRawState: typeof rawState | undefined;

/** ZITADEL's resources in a state file. */
export function rawResources(json: unknown): TerraformResource[] {
  return parseShape((compiledRawState ??= z.compile(rawState)), json)
    .resources.filter(isOurs)
    .flatMap(({ module, type, name, provider, instances }) =>
      instances
        .filter(({ deposed }) => !deposed)
        .map(({ index_key: key, attributes: values = {}, sensitive_attributes: marks }) => ({
          address: `${module ? `${module}.` : ""}${type}.${name}${key === undefined ? "" : `[${JSON.stringify(key)}]`}`,
          type,
          values,
          alias: /\]\.([\w-]+)$/.exec(provider ?? "")?.[1],
          sensitive: marks?.map((steps) =>
            steps.flatMap((step) => (step.type === "get_attr" ? String(step.value) : [])).join("."),
          ),
        })),
    );
}
