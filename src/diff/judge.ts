import type { Declared } from "../model/declared";
import { DEFAULTS } from "../model/fields";
import type { Live } from "../model/live";
import type { Found, Reading } from "../model/reading";
import type { Change, SubjectReport } from "../model/report";
import { worstFirst } from "../model/severity";
import type { NotCompared, Settings } from "../model/subject";
import { unlessEmpty } from "../util/collections";
import { isUndoneByDeploy } from "./deploy";
import { displayed } from "./display";
import { differences } from "./pending";
import { withheldGaps, withheldSettings } from "./withhold";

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
      undoneByDeploy: declared.deploy?.creates,
      declared: withheldSettings(displayed(declared), declared),
    };
  }
  const { live } = reading;
  const { drift, pending } = differences(declared, { ...live, type: live.type ?? declared.type }, instance);
  const changes = [...recreation(declared, live), ...drift].sort(worstFirst).map((change) => {
    const undoneByDeploy = isUndoneByDeploy(declared, change, live);
    return undoneByDeploy === undefined ? change : { ...change, undoneByDeploy };
  });
  const verdict: Verdict = {
    status: changes.length > 0 ? "drifted" : "in_sync",
    clientId: clientIdOf(live),
    changes,
    pending: unlessEmpty(pending),
    notCompared: unlessEmpty([
      ...withheldGaps(declared.notCompared ?? [], declared),
      ...unseen(declared, live),
    ]),
  };
  if (changes.length === 0) return verdict;
  const isServed = declared.settings.metadataUrl && changes.some(({ field }) => field === "metadataXml");
  const notes = [...(reading.notes ?? []), ...(isServed ? [SERVED_NOW] : [])];
  return {
    ...verdict,
    ...evidence({ ...reading, notes }),
    live: withheldSettings(displayed(live), declared),
    declared: withheldSettings(displayed(declared), declared),
  };
}

/** For something live that nothing declares. No deploy of its owner removes it. */
export function judgeStray(reading: Exclude<Reading, { outcome: "absent" }>, owner?: Declared): Verdict {
  if (reading.outcome === "failed") return { status: "unknown", changes: [], error: reading.error };
  return {
    status: "unmanaged",
    clientId: clientIdOf(reading.live),
    changes: [],
    undoneByDeploy: owner?.deploy && false,
    ...evidence(reading),
    live: displayed(reading.live),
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
  return implied
    ? notCompared.map((gap) => (gap.field in DEFAULTS[type] ? { ...gap, implied } : gap))
    : notCompared;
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
