import type { Declarations, OtherOutcome } from "../../model/declared";
import type { Config } from "../../model/subject";
import { dig, markedPaths, parseShape, type TerraformResource } from "../../resources/terraform";
import { isApp } from "./config";
import { declare, nameOf, type Planned, type ScopeOf } from "./declare";
import { NO_DEPLOY } from "./deploy";
import { outcomeOf } from "./others";
import { plannedConfig } from "./plan-code";
import { planFormat, type ResourceChange } from "./plan-format";
import { type PlanStages, stagesOf } from "./plan-stages";

const SAW_NOTHING =
  "The plan found every resource gone, as it does when its account has no role. Check the provider's credentials.";

/** What a plan declares: the resources as they were last applied, and what the code now wants of each. */
export function readPlan(json: unknown, scopeOf: ScopeOf): Declarations {
  const stages = stagesOf(parseShape(planFormat, json));
  const declared = declare([...stages.applied.values()], scopeOf, {
    plannedFor: (resource, applied) => plannedFor(resource, applied, stages),
    resources: resourcesAfterApply(stages),
    outcomeFor: (resource) => outcomeFor(resource, stages),
  });
  return { ...declared, toCreate: appsToCreate(stages) };
}

function plannedFor({ address }: TerraformResource, applied: Config, stages: PlanStages): Planned {
  const [change, coded] = [stages.changes.get(address), stages.coded.get(address)];
  if (!change) return stages.isDropped(address) ? { planned: { action: "destroy" } } : {};
  if (!coded) return isForgotten(change) ? { deploy: NO_DEPLOY } : { planned: { action: "destroy" } };
  return plannedConfig(coded, change, applied, stages.blockOf(address)?.expressions);
}

function outcomeFor({ address }: TerraformResource, stages: PlanStages): OtherOutcome {
  if (stages.refreshed.size === 0 && stages.applied.size > 1)
    return { status: "unknown", error: SAW_NOTHING };
  const change = stages.changes.get(address)?.change;
  const refreshed = stages.refreshed.get(address)?.values;
  return outcomeOf({
    applied: stages.drift.get(address)?.change.before ?? refreshed ?? {},
    refreshed,
    planned: change ? (change.after ?? null) : stages.isDropped(address) ? null : undefined,
    unknown: change?.after_unknown,
  });
}

/** Those that the code declares, and those that live on since the plan skips or forgets them. */
function resourcesAfterApply({ applied, coded, changes, isDropped }: PlanStages): TerraformResource[] {
  const untouched = [...applied.values()].flatMap((resource) => {
    const change = changes.get(resource.address);
    if (!change) return isDropped(resource.address) ? [] : [resource];
    return isForgotten(change) ? [{ ...resource, ignored: [""] }] : [];
  });
  const declared = [...coded.values()].map((resource) =>
    withAppliedForUnknown(resource, changes.get(resource.address), applied.get(resource.address)),
  );
  return [...untouched, ...declared];
}

function appsToCreate({ applied, coded }: PlanStages): Declarations["toCreate"] {
  return [...coded.values()]
    .filter((resource) => isApp(resource) && !applied.has(resource.address))
    .map((resource) => ({ address: resource.address, name: nameOf(resource) }));
}

/** True for a `removed` block with `destroy = false`, which leaves the resource in ZITADEL. */
function isForgotten({ change }: ResourceChange): boolean {
  return !change.after && Boolean(change.actions?.includes("forget"));
}

/** Fills in the attributes that are unknown until an apply, such as a new ID, so that they do not look removed. */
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
