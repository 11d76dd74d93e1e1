import { createHash } from "node:crypto";
import deepDiff from "deep-diff";
import { type AppConfig, elementsOf, type LiveApp, sameValue, type Settings, type Value } from "../model/app";
import { UserError } from "../model/errors";
import { type Field, FIELDS_OF } from "../model/fields";
import type { Change } from "../model/report";
import type { Edit } from "../model/risk";
import { parseSamlMetadata, SAML_PARTS } from "../model/saml-metadata";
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
    const byMeaning =
      field.kind === "xml" ? metadataChanges(field, String(wanted), String(found)) : undefined;
    const plain = (): Change[] =>
      edits(shown(field, wanted), shown(field, found)).map((edit) => ({
        field: field.name,
        group: field.group,
        kind: field.kind !== "set" ? "changed" : edit.live === undefined ? "removed" : "added",
        ...edit,
        ...field.risk(edit, apps),
      }));
    changes.push(...(byMeaning ?? plain()));
  }
  return changes.sort(worstFirst);
}

function edits(desired: Value, live: Value): Edit[] {
  const differences = deepDiff.diff<unknown>(keyed(desired), keyed(live)) ?? [];
  return differences.map(
    (difference) =>
      ({
        ...("lhs" in difference && { desired: difference.lhs }),
        ...("rhs" in difference && { live: difference.rhs }),
      }) as Edit,
  );
}

/** deep-diff sees sets only as keyed objects. The prefix keeps an element such as `__proto__` an own key. */
function keyed(value: Value): Record<string, string | boolean> {
  if (typeof value !== "object") return { value };
  return Object.fromEntries(value.map((element) => [`=${element}`, element]));
}

function metadataChanges(field: Field, desiredXml: string, liveXml: string): Change[] | undefined {
  const [desired, live] = [meaningOf(desiredXml), meaningOf(liveXml)];
  if (!desired || !live) return undefined;
  // A default that came or went with its URL is already reported as that URL.
  const defaultMovedWithItsUrl =
    !elementsOf(desired.consumerUrls).includes(String(live.defaultConsumerUrl)) ||
    !elementsOf(live.consumerUrls).includes(String(desired.defaultConsumerUrl));
  return Object.entries(SAML_PARTS)
    .filter(([part]) => part !== "defaultConsumerUrl" || !defaultMovedWithItsUrl)
    .flatMap(([part, risk]) =>
      edits(desired[part] ?? "", live[part] ?? "").map((edit) => ({
        field: field.name,
        part,
        group: field.group,
        kind: "changed" as const,
        ...edit,
        ...risk(edit, { desired, live }),
      })),
    );
}

/** An app's settings as a report shows them: SAML metadata by its parts, not as XML. */
export function displayed({ type, settings }: Pick<LiveApp, "type" | "settings">): Settings {
  const entries = (type ? FIELDS_OF[type] : []).flatMap((field): [string, Value][] => {
    const value = settings[field.name];
    if (value === undefined) return [];
    const parts = field.kind === "xml" ? meaningOf(String(value)) : undefined;
    if (!parts) return [[field.name, shown(field, value)]];
    return Object.entries(parts).map(([part, meaning]) => [`${field.name}.${part}`, meaning]);
  });
  return Object.fromEntries(entries);
}

function shown(field: Field, value: Value): Value {
  if (field.kind !== "xml") return value;
  return `XML with SHA-256 ${createHash("sha256").update(String(value)).digest("hex").slice(0, 16)}`;
}

function meaningOf(xml: string): Settings | undefined {
  try {
    return parseSamlMetadata(xml);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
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
