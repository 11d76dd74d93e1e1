import { maskedUrls } from "../compare/sensitive";
import {
  type Declared,
  type Deployment,
  type Expected,
  isUnmanaged,
  SENSITIVE,
  type Unmanaged,
} from "../model/declared";
import type { Live, Reading } from "../model/live";
import type { SubjectReport } from "../model/report";
import { propOf } from "../model/setting-names";
import { storedIn } from "../model/stored";
import { kindOf, type Settings } from "../model/subject";
import type { ManualStep, Step, Undo } from "../model/undo";
import { FIELDS_OF, fieldsOf, RESOURCES_OF, TERRAFORM_TYPES } from "../resources";
import { isLeftEmpty, isTypeScript } from "../resources/empty-lists";
import { namesIn } from "../resources/events";
import { byHand, type Drift, type Plan } from "../resources/undo";
import { stepSchema } from "./schema";

/** What each resource does about a subject's drift. */
function planOf(drift: Drift): Plan {
  const parts = RESOURCES_OF[drift.type].flatMap(({ undo }) => undo.plan(drift));
  return (["first", undefined, "last"] as const).flatMap((when) =>
    parts.flatMap(({ turn, ...part }) => (turn === when ? part : [])),
  );
}

const DELETED =
  "ZITADEL cannot bring back a deleted project or org. Deploy again, and give the clients their new IDs and secrets.";
const MISSING =
  "ZITADEL cannot bring back a deleted app. Make it again, as a deploy does, and give its clients the new ID and secret. If it was only renamed, give it its name back.";
const KEPT_OUT =
  "Its declared value is sensitive, and so kept out of reports. Deploy again, or set it in the Console.";

/**
 * The steps that make a subject as it is declared. `entry` holds the changes that count once the ignore rules have
 * spoken. `isPending` says that they are the code's own changes, and no drift.
 */
export function undoOf(
  declared: Declared | Unmanaged,
  reading: Reading,
  entry: SubjectReport,
  { isPending = false } = {},
): Undo {
  if (reading.outcome !== "found") return { steps: [], beyond: [{ advice: adviceForMissing(declared) }] };
  const drift: Drift = {
    ...driftOf(isUnmanaged(declared) ? { type: declared.type, settings: {} } : declared, reading.live, entry),
    isPending,
    isTypeScript: isTypeScript(declared),
  };
  const orgId = entry.orgId || storedIn(drift.stored, "org")?.orgId;
  if (!orgId && kindOf(declared) !== "instance")
    return { steps: [], beyond: [{ advice: "The org's ID is not known. Declare it, and check again." }] };
  const isHidden = (name: string): boolean => drift.sensitive.includes(name) || name.includes(SENSITIVE);
  const hidden = [...new Set(entry.changes.map(({ field }) => field))].filter(isHidden);
  const planned = isUnmanaged(declared) ? undefined : declared.planned;
  const plan = [
    ...(entry.status === "unmanaged" ? planUnmanaged(drift) : planOf(drift)),
    ...byHand(hidden, KEPT_OUT),
  ]
    .map(unlessUnsendable)
    .map((part) => ("writes" in part ? guardCredentials(part, drift, planned) : part));
  return {
    ...(orgId && { orgId }),
    steps: plan.filter((part) => "writes" in part),
    beyond: plan.filter((part) => "advice" in part),
  };
}

function adviceForMissing(declared: Declared | Unmanaged): string {
  if (kindOf(declared) === "app") return MISSING;
  const type = isUnmanaged(declared) ? undefined : declared.deploy?.resourceType;
  return TERRAFORM_TYPES.get(type ?? "")?.subject?.missesDeletion
    ? `The provider still reads a deleted ${type}, so first take it out of the state with "terraform state rm". ${DELETED}`
    : DELETED;
}

function driftOf(
  declared: Expected & Deployment,
  live: Live,
  entry: SubjectReport,
): Omit<Drift, "isPending" | "isTypeScript"> {
  const { planned, sensitive: props = [] } = declared;
  const type = live.type ?? declared.type;
  const sensitive = fieldsOf({ type, settings: declared.settings })
    .map(({ name }) => name)
    .filter((name) => props.includes(name) || props.includes(propOf(name)));
  // Once the code and the live app have both left the applied type, the changes are measured from the code.
  const isReplaced = type !== declared.type && planned?.action === "apply" && planned.type === type;
  return {
    type,
    projectId: entry.projectId ?? "",
    id: live.id,
    sequence: live.sequence,
    declared: isReplaced ? planned.settings : declared.settings,
    live: live.settings,
    stored: live.stored,
    changes: entry.changes.filter(({ field }) => !sensitive.includes(field)),
    ignored: entry.ignored ?? [],
    isProvisioned: declared.deploy !== undefined,
    emptyInCode: namesIn(FIELDS_OF[type].filter((field) => isLeftEmpty(declared, field))),
    notCompared: live.notCompared ?? [],
    sensitive,
  };
}

/** Something unmanaged is treated as if it were declared inactive. */
function planUnmanaged(drift: Drift): Plan {
  const kind = kindOf(drift);
  const change = {
    field: "state",
    kind: "changed",
    desired: "inactive",
    severity: "high",
    reason: "",
  } as const;
  const steps =
    drift.live.state === "inactive"
      ? []
      : planOf({ ...drift, declared: { state: "inactive" }, changes: [change] });
  return [
    ...steps.map((step) => ({ ...step, title: `deactivate the ${kind}` })),
    { advice: `An inactive ${kind} is still a finding. Declare it, or delete it in the Console.` },
  ];
}

/** A role's key is any text, and goes into the path that removes it. */
function unlessUnsendable(part: Step | ManualStep): Step | ManualStep {
  if ("advice" in part || stepSchema.safeParse(part).success) return part;
  return { advice: `Use the Console to ${part.title}: its name or ID cannot safely be part of a URL.` };
}

/** A step may have a URL whose credential reports mask only if that is declared, and is then marked. */
function guardCredentials(
  step: Step,
  { type, declared, live }: Drift,
  planned: Deployment["planned"],
): Step | ManualStep {
  const text = JSON.stringify(step);
  const heldOf = (settings: Settings): string[] =>
    maskedUrls({ type, settings }).filter((url) => text.includes(JSON.stringify(url).slice(1, -1)));
  const own = [declared, planned?.action === "apply" ? planned.settings : {}].flatMap(heldOf);
  if (heldOf(live).some((url) => !own.some((each) => each.includes(url))))
    return {
      advice: `Use the Console to ${step.title}: a script would have to repeat a live URL that can hold a credential.`,
    };
  return own.length > 0 ? { ...step, isSensitive: true } : step;
}
