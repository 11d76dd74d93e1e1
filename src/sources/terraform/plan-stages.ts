import {
  type Attributes,
  dig,
  markedPaths,
  type TerraformResource,
  withoutKeys,
} from "../../resources/terraform";
import { isOurs } from "./config";
import { asCoded } from "./plan-code";
import { blocksByAddress, type PlanJson, type ResourceBlock, type ResourceChange } from "./plan-format";
import { shownResources } from "./state";

/** The ZITADEL resources of a plan at each stage, by address. */
export interface PlanStages {
  /** As they were last applied. */
  readonly applied: ReadonlyMap<string, TerraformResource>;
  /** As the refresh found them. One that is gone is absent. */
  readonly refreshed: ReadonlyMap<string, TerraformResource>;
  /** As the code declares them. */
  readonly coded: ReadonlyMap<string, TerraformResource>;
  /** What the refresh changed. */
  readonly drift: ReadonlyMap<string, ResourceChange>;
  /** What an apply would do. */
  readonly changes: ReadonlyMap<string, ResourceChange>;
  blockOf(address: string): ResourceBlock | undefined;
  /** For a resource that is not in `changes`: true if the code no longer has it, and false if the plan skipped it. */
  isDropped(address: string): boolean;
}

type Recorded = Pick<PlanStages, "refreshed" | "drift" | "changes" | "blockOf">;

export function stagesOf(plan: PlanJson): PlanStages {
  const root = plan.configuration?.root_module;
  const blocks = new Map(root ? blocksByAddress(root, "") : []);
  const recorded: Recorded = {
    refreshed: new Map(shownResources(plan.prior_state).map((resource) => [resource.address, resource])),
    drift: byAddress(plan.resource_drift),
    changes: byAddress(plan.resource_changes),
    blockOf: (address) => blocks.get(withoutKeys(address)),
  };
  const applied = appliedResources(recorded);
  return {
    ...recorded,
    applied,
    coded: codedResources(recorded, applied),
    isDropped: (address) =>
      wouldBePlanned(address, plan, recorded) || (blocks.size > 0 && !recorded.blockOf(address)),
  };
}

function byAddress(changes: readonly ResourceChange[]): Map<string, ResourceChange> {
  return new Map(
    changes.filter((change) => isOurs(change) && !change.deposed).map((change) => [change.address, change]),
  );
}

/** A plan's `prior_state` is already refreshed, so it holds the drift. The values from before are in `drift`. */
function appliedResources(recorded: Recorded): Map<string, TerraformResource> {
  const applied = new Map<string, TerraformResource>();
  const set = (address: string, type: string, values: Attributes): unknown =>
    applied.set(address, resourceOf(address, type, values, recorded));
  for (const { address, type, values } of recorded.refreshed.values()) set(address, type, values);
  for (const { address, type, change } of recorded.drift.values())
    if (change.before) set(address, type, change.before);
  // A resource that is being imported was never applied, so it is compared with the code.
  for (const { address, type, change } of recorded.changes.values())
    if (change.importing && change.before) set(address, type, { ...change.before, ...knownAfter(change) });
  return applied;
}

function codedResources(recorded: Recorded, applied: PlanStages["applied"]): Map<string, TerraformResource> {
  const coded = new Map<string, TerraformResource>();
  for (const { address, type, change } of recorded.changes.values()) {
    if (!change.after) continue;
    const resource = resourceOf(address, type, change.after, recorded);
    coded.set(
      address,
      asCoded(resource, change.before, applied.get(address)?.values, recorded.blockOf(address)),
    );
  }
  return coded;
}

/** An attribute that is sensitive at any stage counts as sensitive at all of them. */
function resourceOf(
  address: string,
  type: string,
  values: Attributes,
  { refreshed, drift, changes, blockOf }: Recorded,
): TerraformResource {
  return {
    address,
    type,
    values,
    alias: /(?:^|:)[\w-]+\.([\w-]+)$/.exec(blockOf(address)?.provider_config_key ?? "")?.[1],
    sensitive: [
      ...(refreshed.get(address)?.sensitive ?? []),
      ...[drift.get(address), changes.get(address)].flatMap((each) =>
        markedPaths([each?.change.before_sensitive, each?.change.after_sensitive]),
      ),
    ],
  };
}

/** True if the plan would have a change for this resource, were it still in the code. */
function wouldBePlanned(address: string, plan: PlanJson, { refreshed, drift, changes }: Recorded): boolean {
  // A targeted or refresh-only plan skips resources that the code still has.
  if (plan.complete !== undefined) return plan.complete && changes.size > 0;
  // OpenTofu and older Terraform have no `complete`. A plan that changes any managed resource is not refresh-only,
  // so it would create again what its refresh found gone.
  const isRefreshOnly = !plan.resource_changes.some(({ mode }) => mode === "managed");
  return !isRefreshOnly && drift.has(address) && !refreshed.has(address);
}

function knownAfter({ after, after_unknown: unknown }: ResourceChange["change"]): Attributes {
  return Object.fromEntries(
    Object.entries(after ?? {}).filter(([name]) => markedPaths(dig(unknown, [name])).length === 0),
  );
}
