import { createHash } from "node:crypto";
import { type AppConfig, type LiveApp, sameValue, type Settings, type Value } from "../model/app";
import { differencesOf } from "../model/differences";
import { type Field, FIELDS_OF } from "../model/fields";
import type { Change } from "../model/report";
import type { RiskContext } from "../model/risk";
import { worstFirst } from "../model/severity";

/** Every difference between two apps, worst first. A setting that either side lacks is not compared. */
export function compare(desired: AppConfig, live: AppConfig): Change[] {
  const apps = { desired: desired.settings, live: live.settings };
  const sameType = desired.type === live.type;
  const changes = sameType ? [] : [typeChange(desired, live)];
  for (const field of FIELDS_OF[desired.type]) {
    const wanted = apps.desired[field.name];
    const found = apps.live[field.name];
    if (wanted === undefined || found === undefined || sameValue(wanted, found)) continue;
    if (!sameType && field.wire !== "app") continue;
    changes.push(...changesOf(field, wanted, found, apps));
  }
  return changes.sort(worstFirst);
}

function changesOf(field: Field, wanted: Value, found: Value, context: RiskContext): Change[] {
  const { name, group } = field;
  const byMeaning = field.document?.differences(String(wanted), String(found));
  if (byMeaning)
    return byMeaning.map((difference) => ({ field: name, group, kind: "changed", ...difference }));
  return differencesOf(shown(field, wanted), shown(field, found)).flatMap((difference) => {
    const risk = field.risk(difference, context);
    const kind = field.kind !== "set" ? "changed" : difference.live === undefined ? "removed" : "added";
    return risk ? [{ field: name, group, kind, ...difference, ...risk }] : [];
  });
}

/** An app's settings as a report shows them: SAML metadata by its parts, not as XML. */
export function displayed({ type, settings }: Pick<LiveApp, "type" | "settings">): Settings {
  const entries = (type ? FIELDS_OF[type] : []).flatMap((field): [string, Value][] => {
    const value = settings[field.name];
    if (value === undefined) return [];
    const parts = field.document?.parts(String(value));
    if (!parts) return [[field.name, shown(field, value)]];
    return Object.entries(parts).map(([part, meaning]) => [`${field.name}.${part}`, meaning]);
  });
  return Object.fromEntries(entries);
}

function shown(field: Field, value: Value): Value {
  if (field.kind !== "xml") return value;
  return `XML with SHA-256 ${createHash("sha256").update(String(value)).digest("hex").slice(0, 16)}`;
}

function typeChange(desired: AppConfig, live: AppConfig): Change {
  return {
    field: "type",
    group: "other",
    kind: "changed",
    desired: desired.type,
    live: live.type,
    severity: "high",
    reason: "This is another type of app than declared, so its other settings cannot be compared.",
  };
}

export function recreatedChange(desiredId: string, liveId: string, clientId: string | undefined): Change {
  return {
    field: "appId",
    group: "client-auth",
    kind: "changed",
    desired: desiredId,
    live: liveId,
    severity: "high",
    reason: `No app has the declared ID, and another has its name.${clientId ? ` The new client ID is ${clientId}.` : ""}`,
  };
}
