import { type Declared, SENSITIVE } from "../model/declared";
import { shownElement } from "../model/field";
import type { Absent, Found, Live, Reading } from "../model/live";
import type { Change, SubjectReport } from "../model/report";
import { elementSetting, listOf, parseElementSetting } from "../model/setting-names";
import { worstFirst } from "../model/severity";
import { kindOf, type NotCompared, type Settings } from "../model/subject";
import {
  DEFAULTS,
  fieldOf,
  FIELDS_OF,
  MEANINGS,
  resourceOf,
  servingField,
  SUBJECTS,
  TERRAFORM_TYPES,
} from "../resources";
import { adviceToFill, heldIn, isLeftEmpty, isTypeScript } from "../resources/empty-lists";
import { cached, unlessEmpty } from "../util/collections";
import { differences } from "./compare";
import { displayed, maskGaps, maskSettings } from "./sensitive";

/** What was found out about a subject. Who the subject is comes from its declaration. */
export type Verdict = Omit<SubjectReport, "address" | "name">;

const SERVED_NOW =
  "The declared side is what the metadataUrl serves now. ZITADEL fetches it only when the app is written.";

/** Holds one reading against one declaration. It is the same for every kind of subject. */
export function judge(declared: Declared, reading: Reading, instance?: Settings): Verdict {
  if (reading.outcome === "failed") return { status: "unknown", changes: [], error: reading.error };
  if (reading.outcome === "absent") {
    if (declared.planned?.action === "destroy")
      return { status: "in_sync", changes: [], notes: ["It is gone already, as the code wants."] };
    return {
      status: "missing",
      changes: [],
      ...remarks(reading),
      deletedBy: reading.deletedBy,
      undoneByDeploy: isRemadeByDeploy(declared, reading),
      declared: maskSettings(displayed(declared), declared),
    };
  }
  const { live } = reading;
  const { drift, pending } = differences(declared, { ...live, type: live.type ?? declared.type }, instance);
  const isUndoneByDeploy = deployJudge(declared, live, [...drift, ...pending]);
  const changes = [...recreation(declared, live), ...drift].sort(worstFirst).map((change) => {
    const undoneByDeploy = isUndoneByDeploy(change);
    const elementName = elementNameOf(change, declared, live);
    return {
      ...change,
      ...(elementName && { elementName }),
      ...(undoneByDeploy !== undefined && { undoneByDeploy }),
    };
  });
  const verdict: Verdict = {
    status: changes.length > 0 ? "drifted" : "in_sync",
    clientId: clientIdOf(live),
    changes,
    pending: unlessEmpty(pending),
    ...(declared.deploy && { warnings: unlessEmpty(failingApplies(declared, live, changes)) }),
    notCompared: unlessEmpty([...maskGaps(declared.notCompared ?? [], declared), ...unseen(declared, live)]),
  };
  if (changes.length === 0) return verdict;
  const isServed = changes.some(({ field }) => field === servingField(declared)?.serves);
  const notes = [...(reading.notes ?? []), ...(isServed ? [SERVED_NOW] : [])];
  return {
    ...verdict,
    ...evidence({ ...reading, notes }),
    live: maskSettings(displayed(live), declared),
    declared: maskSettings(displayed(declared), declared),
  };
}

/** For something live that nothing declares. No deploy of its owner removes it. */
export function judgeUnmanaged(reading: Exclude<Reading, { outcome: "absent" }>, owner?: Declared): Verdict {
  if (reading.outcome === "failed") return { status: "unknown", changes: [], error: reading.error };
  const hidden = SUBJECTS[kindOf(reading.live)].unmanaged?.hides;
  return {
    status: "unmanaged",
    clientId: clientIdOf(reading.live),
    changes: [],
    undoneByDeploy: owner?.deploy && false,
    ...evidence(reading),
    live: Object.fromEntries(
      Object.entries(displayed(reading.live)).filter(([name]) => !hidden?.includes(name)),
    ),
  };
}

function evidence(reading: Found): Partial<Verdict> {
  return {
    ...remarks(reading),
    complianceProblems: unlessEmpty([...(reading.live.complianceProblems ?? [])]),
  };
}

function remarks({ lastChange, notes = [] }: Pick<Found, "lastChange" | "notes">): Partial<Verdict> {
  return { lastChange, notes: unlessEmpty([...notes]) };
}

function unseen({ implied, type }: Declared, { notCompared = [] }: Live): readonly NotCompared[] {
  // Each row of a list can have the same unknown key.
  const distinct =
    notCompared.length < 2 ? notCompared : [...new Map(notCompared.map((gap) => [gap.field, gap])).values()];
  return implied
    ? distinct.map((gap) => (gap.field in DEFAULTS[type] ? { ...gap, implied } : gap))
    : distinct;
}

function clientIdOf({ settings }: Live): string | undefined {
  return settings.clientId ? String(settings.clientId) : undefined;
}

function recreation({ id }: Declared, live: Live): Change[] {
  if (id === undefined || id === live.id) return [];
  const clientId = clientIdOf(live);
  return [
    {
      field: "appId",
      group: "client-auth",
      kind: "changed",
      desired: id,
      live: live.id,
      severity: "high",
      reason: `No app has the declared ID, and another has its name.${clientId ? ` The new client ID is ${clientId}.` : ""}`,
    },
  ];
}

/**
 * Makes the function that tells whether the next deploy ends a change. That gives undefined when no Terraform resource
 * provisions the subject, or the source cannot tell. `differing` is all that differs from the code.
 */
function deployJudge(
  { deploy, id, planned, type }: Declared,
  live: Live,
  differing: readonly Pick<Change, "field">[],
): (change: Change) => boolean | undefined {
  if (!deploy) return () => undefined;
  // A list can have thousands of changes, so what they share is worked out once.
  const rewritten = new Set(differing.map(({ field }) => field).filter((name) => name in deploy.writes));
  const shownByList = new Map<string, Set<string | boolean>>();

  return (change) => {
    const field = fieldOf(type, change.field);
    // Terraform knows nothing of an app that was made in the place of its own.
    if (!field || (id ?? live.id) !== live.id) return false;
    if (planned?.action === "destroy") return true;
    const outlives = resourceOf(type, change.field)?.terraform.outlivesDeploy?.(change, live, {
      ...deploy,
      rewritten,
    });
    if (outlives === true) return false;
    if (outlives === "perhaps" || deploy.uncertain?.includes(field.name)) return undefined;
    const written = deploy.writes[field.name];
    if (typeof written !== "object") return written !== undefined;
    // To ZITADEL, an empty list means "unchanged".
    if (!field.terraform?.resourcePerElement) return written.length > 0 || Boolean(field.canBeEmptied);
    if (change.kind === "added") return false;
    const shown = cached(
      shownByList,
      field.name,
      () => new Set(written.map((each) => shownElement(field, each))),
    );
    return change.desired === SENSITIVE ? written.length > 0 : shown.has(change.desired ?? "");
  };
}

/** Whether the next deploy makes something again that is missing. Undefined when that depends on what else it makes. */
function isRemadeByDeploy({ deploy, project, type }: Declared, { deletedBy }: Absent): boolean | undefined {
  if (!deploy?.creates) return deploy?.creates;
  if (TERRAFORM_TYPES.get(deploy.resourceType ?? "")?.subject?.missesDeletion) return false;
  const deleted = [...MEANINGS.values()].find(
    ({ effect, phrase }) => effect === "removes" && phrase === deletedBy?.event,
  );
  if (!deleted || deleted.kind === kindOf({ type })) return true;
  // It went with its project or its org, and can only come back with that.
  return (deleted.kind === "project" && project?.deploy?.creates) || undefined;
}

/** The name of the identity provider or the org that a change has only by its ID. */
function elementNameOf(
  { field, desired, live: found }: Change,
  declared: Declared,
  live: Live,
): string | undefined {
  const element = parseElementSetting(field)?.id ?? String(found ?? desired);
  const own = elementSetting({ list: listOf(field), id: element, name: "name" });
  if (
    !live.names ||
    declared.sensitive?.some((setting) => setting.endsWith(`${JSON.stringify(element)}].name`))
  )
    return undefined;
  const isGone = found === undefined && fieldOf(declared.type, field)?.elements?.idProp === "id";
  return live.names.get(element) ?? (isGone ? declared.settings[own]?.toString() : undefined);
}

/** Warns of each list that makes every apply fail, although nothing in it is drift. */
function failingApplies(declared: Declared, live: Live, changes: readonly Change[]): string[] {
  return FIELDS_OF[declared.type]
    .filter((field) => isLeftEmpty(declared, field) && heldIn(live, field).length > 0)
    .filter(({ name }) => !changes.some(({ field }) => field === name))
    .map((field) => adviceToFill(field, heldIn(live, field), isTypeScript(declared)));
}
