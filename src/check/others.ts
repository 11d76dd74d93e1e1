/** The resources that only a plan tells of. We read none of them, so we cannot rank them or name an editor. */
import type { Ignorer } from "../compare/ignore";
import type { Verdict } from "../compare/judge";
import type { Declarations, InstanceRef, OtherOutcome } from "../model/declared";
import { severityOf } from "../model/findings";
import type { ChangedOutside, SubjectReport } from "../model/report";
import { unlessEmpty } from "../util/collections";
import { UserError } from "../util/errors";
import type { CheckInputs } from "./options";

const NOT_SHOWN = "(not shown)";
const CHANGED = "Terraform found this changed outside its code. Its plan shows the values.";
const NO_PLAN =
  "--all-resources needs a plan, since only Terraform reads the other resources. Run: terraform plan -out=tfplan && terraform show -json tfplan | zitadel-drift check --from - --all-resources";
const UNDO = "zitadel-drift does not read this resource. To put it back, read the plan and apply it.";

export interface Others {
  /** With `--all-resources`, one for each. */
  readonly entries: readonly SubjectReport[];
  /** Without it, those that were changed and that no rule covers. */
  readonly changedOutside?: readonly ChangedOutside[];
}

export function demandPlan(
  { plannedOthers }: Declarations,
  { allResources, sourceErrors = [] }: CheckInputs,
): void {
  if (allResources && !plannedOthers && sourceErrors.length === 0) throw new UserError(NO_PLAN);
}

export function othersOf(
  { plannedOthers }: Declarations,
  { allResources, chosenSources }: CheckInputs,
  urlOf: (instance: InstanceRef | undefined) => string | undefined,
  ignorer: Ignorer,
): Others {
  const chosen = (plannedOthers ?? []).filter(
    ({ scope }) => chosenSources?.includes(scope.sourceName ?? "") ?? true,
  );
  const entries = chosen.map((resource): SubjectReport => {
    const { address, type: name, scope } = resource;
    const instance = urlOf(scope.instance);
    const counted = ignorer.apply(
      { address, name, type: "resource", source: scope.sourceName, instance, ...verdictOf(resource) },
      { address, name, scope },
    );
    const severity = severityOf(counted);
    return severity ? { ...counted, severity, undo: { steps: [], beyond: [{ advice: UNDO }] } } : counted;
  });
  if (allResources) return { entries };
  const changed = entries
    .filter(({ severity }) => severity)
    .map(({ address, name, status, changes }): ChangedOutside => ({
      address,
      type: name,
      ...(status === "missing" ? { deleted: true } : { attributes: changes.map(({ field }) => field) }),
    }));
  return { entries: [], changedOutside: unlessEmpty(changed) };
}

/** Nothing is said of the next deploy, since an apply can succeed and yet leave such a change. */
function verdictOf({ status, attributes = [], error }: OtherOutcome): Verdict {
  return {
    status,
    error,
    changes: attributes.map((field) => ({
      field,
      kind: "changed",
      desired: NOT_SHOWN,
      live: NOT_SHOWN,
      severity: "high",
      reason: CHANGED,
    })),
  };
}
