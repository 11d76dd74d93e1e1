import { Allowance } from "../resources/app/redirects/allowance";
import { elementsOf, type Settings, type Value } from "../model/subject";
import type { ManualStep } from "../model/undo";
import { beyond, type Drift } from "./drift";

const ORIGINS = "additionalOrigins";
/** No page can have this origin, as `.invalid` is never a real domain. */
const NO_ORIGIN = "https://none.invalid";

/** ZITADEL takes an empty list as "unchanged", so a list that should be empty needs something in it. */
export function withWritableLists(
  drift: Drift,
  restored: Settings,
): { values: Settings; left: ManualStep[] } {
  const values: Record<string, Value> = { ...restored, ...withUncoveredOrigins(drift, restored) };
  const isEmptied = (name: string): boolean => name in values && elementsOf(values[name]).length === 0;
  const origin = isEmptied(ORIGINS) ? allowedAnyway(drift, { ...drift.live, ...restored }) : undefined;
  if (origin) values[ORIGINS] = [origin];
  for (const name of ["redirectUris", "postLogoutRedirectUris"]) if (isEmptied(name)) values[name] = [""];
  const advice = `ZITADEL cannot empty this list, so the script leaves ${NO_ORIGIN} in it, which allows nothing. Declare or ignore that entry.`;
  return { values, left: origin === NO_ORIGIN ? beyond([ORIGINS], advice) : [] };
}

/** The list of origins refuses `[""]`. The origin of a declared redirect URI is allowed whether it is listed or not. */
function allowedAnyway({ declared, sensitive }: Drift, after: Settings): string {
  if (sensitive.includes("redirectUris")) return NO_ORIGIN;
  const isDeclared = (origin: string): boolean =>
    originsOf(declared.redirectUris ? declared : after).has(origin);
  return [...originsOf(after)].find((origin) => isDeclared(origin) && isPlain(origin)) ?? NO_ORIGIN;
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
