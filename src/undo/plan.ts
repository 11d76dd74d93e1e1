import type { Declared } from "../model/declared";
import { FIELDS_OF, propOf } from "../model/fields";
import type { Live, Reading } from "../model/live";
import type { SubjectReport } from "../model/report";
import { type Kind, kindOf } from "../model/subject";
import { type ManualStep, type Step, stepSchema, type Undo } from "../model/undo";
import { planApp } from "./app";
import { beyond, type Drift, type Plan } from "./drift";
import { planInstance } from "./instance";
import { planOrg } from "./org";
import { planProject } from "./project";

const PLANNERS: Readonly<Record<Kind, (drift: Drift) => Plan>> = {
  app: planApp,
  project: planProject,
  org: planOrg,
  instance: planInstance,
};

const MISSING =
  "ZITADEL cannot bring back a deleted app. Make it again, as a deploy does, and give its clients the new ID and secret. If it was only renamed, give it its name back.";
const SENSITIVE =
  "Its declared value is sensitive, and so kept out of reports. Deploy again, or put it back in the Console.";

/** How to put a finding back. `entry` holds the changes that count once the ignore rules have spoken. */
export function undoOf(declared: Declared, reading: Reading, entry: SubjectReport): Undo {
  if (reading.outcome !== "found") return { steps: [], beyond: [{ advice: MISSING }] };
  const drift = driftOf(declared, reading.live, entry);
  const orgId = entry.orgId || drift.stored.orgId;
  if (!orgId && kindOf(declared) !== "instance")
    return { steps: [], beyond: [{ advice: "The org's ID is not known. Declare it, and check again." }] };
  const hidden = drift.sensitive.filter((name) => entry.changes.some(({ field }) => field === name));
  const plan = [
    ...(entry.status === "unmanaged" ? planUnmanaged(drift) : PLANNERS[kindOf(declared)](drift)),
    ...beyond(hidden, SENSITIVE),
  ].map(unlessUnsendable);
  return {
    ...(orgId && { orgId }),
    steps: plan.filter((part) => "writes" in part),
    beyond: plan.filter((part) => "advice" in part),
  };
}

function driftOf(declared: Declared, live: Live, entry: SubjectReport): Drift {
  const { planned, sensitive: props = [] } = declared;
  const type = live.type ?? declared.type;
  const sensitive = FIELDS_OF[type]
    .map(({ name }) => name)
    .filter((name) => props.includes(name) || props.includes(propOf(name)));
  // Once the code and the live app have both left the applied type, the changes are measured from the code.
  const isReplaced = type !== declared.type && typeof planned === "object" && planned.type === type;
  return {
    type,
    projectId: entry.projectId ?? "",
    id: live.id,
    sequence: live.sequence,
    declared: isReplaced ? planned.settings : declared.settings,
    live: live.settings,
    stored: live.stored ?? {},
    changes: entry.changes.filter(({ field }) => !sensitive.includes(field)),
    ignored: entry.ignored ?? [],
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
  const steps = drift.live.state === "inactive" ? [] : PLANNERS[kind]({ ...drift, changes: [change] });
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
