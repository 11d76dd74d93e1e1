import { type Declared, SENSITIVE } from "../model/declared";
import { shownElement } from "../model/field";
import type { Found, Live, Reading } from "../model/live";
import type { Change, SubjectReport } from "../model/report";
import { worstFirst } from "../model/severity";
import { kindOf, type NotCompared, type Settings } from "../model/subject";
import { DEFAULTS, fieldOf, resourceOf, servingField, SUBJECTS } from "../resources";
import { unlessEmpty } from "../util/collections";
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
    if (declared.planned === "destroy")
      return { status: "in_sync", changes: [], notes: ["It is gone already, as the code wants."] };
    return {
      status: "missing",
      changes: [],
      ...remarks(reading),
      deletedBy: reading.deletedBy,
      undoneByDeploy: declared.deploy?.creates,
      declared: maskSettings(displayed(declared), declared),
    };
  }
  const { live } = reading;
  const { drift, pending } = differences(declared, { ...live, type: live.type ?? declared.type }, instance);
  const changes = [...recreation(declared, live), ...drift].sort(worstFirst).map((change) => {
    const undoneByDeploy = isUndoneByDeploy(declared, change, live, [...drift, ...pending]);
    return undoneByDeploy === undefined ? change : { ...change, undoneByDeploy };
  });
  const verdict: Verdict = {
    status: changes.length > 0 ? "drifted" : "in_sync",
    clientId: clientIdOf(live),
    changes,
    pending: unlessEmpty(pending),
    ...(declared.deploy?.emptyLists && { warnings: unlessEmpty(failingApplies(declared, live, changes)) }),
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
 * Whether the next deploy ends a change. Undefined when no Terraform resource provisions the subject, or the source
 * cannot tell. `differing` is all that differs from the code.
 */
function isUndoneByDeploy(
  declared: Declared,
  change: Change,
  live: Live,
  differing: readonly Pick<Change, "field">[],
): boolean | undefined {
  const { deploy, id = live.id, planned, type } = declared;
  if (!deploy) return undefined;
  const field = fieldOf(type, change.field);
  // Terraform knows nothing of an app that was made in the place of its own.
  if (!field || id !== live.id) return false;
  if (planned === "destroy") return true;
  const alsoWrites = differing
    .map((each) => each.field)
    .filter((name) => name !== field.name && name in deploy.writes);
  const outlives = resourceOf(type, change.field)?.terraform.outlivesDeploy?.(change, live, {
    ...deploy,
    alsoWrites,
  });
  if (outlives === true) return false;
  if (outlives === "perhaps" || deploy.uncertain?.includes(field.name)) return undefined;
  const written = deploy.writes[field.name];
  if (typeof written !== "object") return written !== undefined;
  // To ZITADEL, an empty list means "unchanged".
  if (!field.terraformElements) return written.length > 0 || Boolean(field.canBeEmptied);
  if (change.kind === "added") return false;
  return written.some((element) => [SENSITIVE, shownElement(field, element)].includes(change.desired ?? ""));
}

/** ZITADEL cannot empty these lists. So while the code has one empty and it holds anything, even nothing that counts, no apply gets through. */
function failingApplies({ type, deploy }: Declared, { stored }: Live, changes: readonly Change[]): string[] {
  return (deploy?.emptyLists ?? []).flatMap((name) => {
    const held = stored?.config?.[name];
    if (!Array.isArray(held) || held.length === 0 || changes.some(({ field }) => field === name)) return [];
    return `ZITADEL cannot empty ${name}, so terraform apply fails with "No changes" until the code has: ${fieldOf(type, name)?.terraform} = ${JSON.stringify(held)}`;
  });
}
