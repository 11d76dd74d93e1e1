import { storedIn } from "../../model/stored";
import { elementsOf, type Settings, type Value } from "../../model/subject";
import type { ManualStep } from "../../model/undo";
import { adviceToFill, NOWHERE } from "../empty-lists";
import {
  byHand,
  differs,
  type Drift,
  type Edit,
  has,
  inOneStep,
  type Plan,
  restoredValues,
  rewrite,
  stateEdits,
} from "../undo";
import { appPath } from "./api";
import { Allowance } from "./redirects/allowance";
import { samlEdits } from "./saml/undo";
import { configFields, fieldsOfApp } from "./settings";

/** What no update can change. */
const FIXED: Readonly<Record<string, string>> = {
  appId:
    "The declared app was deleted, and ZITADEL cannot bring one back. If the app that has its name is yours, declare its ID and give your clients its credentials. If not, delete it and make yours again.",
  type: "An app cannot change its type. Delete it and make it again, or declare it as it is.",
  clientId: "ZITADEL cannot change a client ID. Declare the live one, and give it to the app's clients.",
  version: "ZITADEL's update does not take it. Make the app again, or declare the live value.",
};

/** An update leaves these lists alone when it lacks them. */
const OPTIONAL_LISTS = ["redirectUris", "postLogoutRedirectUris", "additionalOrigins"];

export function planApp(drift: Drift): Plan {
  const path = appPath(drift.projectId, drift.id);
  const fixed = Object.entries(FIXED).flatMap(([field, advice]) =>
    differs(drift, field) ? [{ field, advice }] : [],
  );
  // The app is safe before it is switched on. A name can be taken, so it comes last and holds nothing up.
  const edits = [...configEdits(drift), ...stateEdits(drift, path, "APP_STATE_"), ...nameEdits(drift)];
  return [...fixed, ...inOneStep(drift, path, edits)];
}

function configEdits(drift: Drift): (Edit | ManualStep)[] {
  if (drift.type === "saml") return samlEdits(drift);
  const fields = configFields(drift.type).filter(({ name }) => !(name in FIXED));
  const { values, left } = withWritableLists(drift, restoredValues(drift, fields));
  const leftOut = [...Object.keys(FIXED), ...OPTIONAL_LISTS.filter((name) => drift.sensitive.includes(name))];
  const kept = Object.fromEntries(
    Object.entries(storedIn(drift.stored, "config")?.config ?? {}).filter(([key]) => !leftOut.includes(key)),
  );
  return [
    ...rewrite(drift, `${appPath(drift.projectId, drift.id)}/${drift.type}_config`, fields, values, kept),
    ...left,
  ];
}

function nameEdits(drift: Drift): Edit[] {
  if (!differs(drift, "name")) return [];
  const { name } = drift.declared;
  const write = { method: "PUT", path: appPath(drift.projectId, drift.id), body: { name } } as const;
  return [{ fields: ["name"], write, asUndone: [has("name", name)] }];
}

const ORIGINS = "additionalOrigins";

/** ZITADEL takes an empty list as "unchanged", so a list that should be empty needs something in it. */
function withWritableLists(drift: Drift, restored: Settings): { values: Settings; left: ManualStep[] } {
  const values: Record<string, Value> = { ...restored, ...withUncoveredOrigins(drift, restored) };
  const isEmptied = (name: string): boolean => name in values && elementsOf(values[name]).length === 0;
  const origin = isEmptied(ORIGINS) ? allowedAnyway(drift, { ...drift.live, ...restored }) : undefined;
  if (origin) values[ORIGINS] = [origin];
  for (const name of ["redirectUris", "postLogoutRedirectUris"]) if (isEmptied(name)) values[name] = [""];
  const advice = `ZITADEL cannot empty this list, so the script leaves ${NOWHERE} in it, which allows nothing. Declare or ignore that entry.`;
  const forTerraform = fieldsOfApp("oidc")
    .filter(({ name }) => name in values && drift.emptyInCode.includes(name))
    .flatMap((field) =>
      byHand([field.name], adviceToFill(field, values[field.name] ?? [], drift.isTypeScript)),
    );
  return {
    values,
    left: [
      ...(origin === NOWHERE && !drift.emptyInCode.includes(ORIGINS) ? byHand([ORIGINS], advice) : []),
      ...forTerraform,
    ],
  };
}

/** The list of origins refuses `[""]`. The origin of a declared redirect URI is allowed whether it is listed or not. */
function allowedAnyway({ declared, sensitive }: Drift, after: Settings): string {
  if (sensitive.includes("redirectUris")) return NOWHERE;
  const isDeclared = (origin: string): boolean =>
    originsOf(declared.redirectUris ? declared : after).has(origin);
  return [...originsOf(after)].find((origin) => isDeclared(origin) && isPlain(origin)) ?? NOWHERE;
}

/** A declared origin that is gone is no change while a live redirect URI has it. It would be one once that URI goes. */
function withUncoveredOrigins({ declared, live, sensitive }: Drift, restored: Settings): Settings {
  if (sensitive.includes(ORIGINS)) return {};
  const after = { ...live, ...restored };
  const listed = elementsOf(after[ORIGINS]);
  const uncovered = elementsOf(declared[ORIGINS]).filter(
    (origin) => !listed.includes(origin) && originsOf(live).has(origin) && !originsOf(after).has(origin),
  );
  return uncovered.length > 0 ? { [ORIGINS]: [...listed, ...uncovered] } : {};
}

function originsOf(app: Settings): ReadonlySet<string> {
  return Allowance.of(app, "redirectUris").origins;
}

function isPlain(origin: string): boolean {
  return /^[a-z][\w+.-]*:\/\/[\w.-]+(:\d+)?$/i.test(origin);
}
