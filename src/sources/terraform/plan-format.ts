import * as z from "zod";
import { attributes } from "../../resources/terraform";

/** The parts of `terraform show -json PLANFILE` that we read. */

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

export const planFormat = z.object({
  complete: z.boolean().optional(),
  prior_state: z.unknown().optional(),
  resource_drift: z.array(resourceChange).default([]),
  resource_changes: z.array(resourceChange).default([]),
  configuration: z.object({ root_module: configModule.optional() }).optional(),
});

export type PlanJson = z.infer<typeof planFormat>;
export type ResourceChange = z.infer<typeof resourceChange>;
/** A `resource` block in the code. */
export type ResourceBlock = z.infer<typeof configModule>["resources"][number];

export function* blocksByAddress(
  module: z.infer<typeof configModule>,
  prefix: string,
): Generator<[string, ResourceBlock]> {
  for (const block of module.resources) yield [prefix + block.address, block];
  for (const [name, call] of Object.entries(module.module_calls ?? {})) {
    if (call.module) yield* blocksByAddress(call.module, `${prefix}module.${name}.`);
  }
}
