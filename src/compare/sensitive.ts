import { type Declared, SENSITIVE } from "../model/declared";
import { shownElement } from "../model/field";
import { changeKey } from "../model/findings";
import type { Live } from "../model/live";
import type { Change, PendingChange } from "../model/report";
import { type Config, type NotCompared, type Settings, type Value, valuesOf } from "../model/subject";
import { fieldsOf, servingField } from "../resources";
import { groupBy } from "../util/collections";
import { maskUrl } from "../util/text";

/** Keeps the declared values of sensitive settings out of a report. A live value that is not declared is shown. */

type Shown = string | boolean;

/** A shorter value would match ordinary words. */
const SHORTEST_MASKED = 8;

const REASON = "Terraform marks this setting as sensitive, so what it declares is not shown.";

/** Changes that nothing tells apart once their values are hidden become one, the first. */
export function maskChanges(changes: Change[], declared: Declared): Change[] {
  if (!declared.sensitive) return changes;
  const secrets = [...secretsOf(declared).values()].flat();
  const hidden = changes.map((change): Change => {
    const { field, desired, live, reason } = change;
    return {
      ...change,
      // The name of an element's setting has the element in it.
      field: masked(field, secrets),
      ...(typeof live === "string" && { live: masked(live, secrets) }),
      ...("sameAs" in change && { sameAs: masked(String(change.sameAs), secrets) }),
      // A reason can name a part of a value, such as its host.
      ...(desired === undefined || !declared.sensitive?.includes(field)
        ? { reason: masked(reason, secrets) }
        : { desired: SENSITIVE, reason: REASON }),
    };
  });
  return [...groupBy(hidden, changeKey).values()].flatMap((alike) => alike.slice(0, 1));
}

/** A value that was live once may have been the declared one then. */
export function maskPastChange(change: Change, { sensitive }: Declared): Change {
  const isShown = change.live !== undefined && sensitive?.includes(change.field);
  return isShown ? { ...change, live: SENSITIVE, reason: REASON } : change;
}

export function maskPending(change: PendingChange, declared: Declared): PendingChange {
  if (!declared.sensitive) return change;
  const field = masked(change.field, [...secretsOf(declared).values()].flat());
  if (!declared.sensitive.includes(change.field)) return { ...change, field };
  const hide = (value: Shown | undefined): Shown | undefined => (value === undefined ? undefined : SENSITIVE);
  return { ...change, field, applied: hide(change.applied), planned: hide(change.planned) };
}

/** For either side as it is displayed, since the live one has the declared values too. */
export function maskSettings(shown: Settings, declared: Declared): Settings {
  if (!declared.sensitive) return shown;
  const secrets = secretsOf(declared);
  // A value can be put into another setting, as a webhook's target can into another hook.
  const all = [...secrets.values()].flat();
  const entries = Object.entries(shown).map(([setting, value]): [string, Value] => {
    const [name, own] = [masked(setting, all), secrets.get(setting) ?? []];
    const hide = (text: string): string => (own.includes(text) ? SENSITIVE : masked(text, all));
    if (typeof value === "boolean") return [name, own.length > 0 ? SENSITIVE : value];
    return [name, typeof value === "string" ? hide(value) : value.map(hide)];
  });
  return Object.fromEntries(entries);
}

/** The failure to fetch a metadata URL can name its host. */
export function maskGaps(gaps: readonly NotCompared[], declared: Declared): NotCompared[] {
  const url = servingField(declared);
  return gaps.map((gap) =>
    gap.field === url?.serves && declared.sensitive?.includes(url.name)
      ? { ...gap, reason: `the declared ${url.name}, which is sensitive, gave no XML to compare with` }
      : gap,
  );
}

/** For text that has a declared value within it, as a URI that was made longer does. */
function masked(text: string, secrets: readonly Shown[]): string {
  return secrets
    .filter((secret): secret is string => typeof secret === "string" && secret.length >= SHORTEST_MASKED)
    .reduce((clean, secret) => clean.replaceAll(secret, SENSITIVE), text);
}

/** What was applied and what is planned, by the setting's key in a report. */
function secretsOf({ type, settings, planned, sensitive = [] }: Declared): Map<string, Shown[]> {
  const sides = [{ type, settings }, ...(planned?.action === "apply" ? [planned] : [])];
  const entries = sides
    .flatMap((side) => Object.entries(displayed(side)))
    .filter(([name]) => sensitive.some((field) => name === field || name.startsWith(`${field}.`)));
  return new Map(
    [...groupBy(entries, ([name]) => name)].map(([name, all]) => [
      name,
      all.flatMap(([, value]) => valuesOf(value)),
    ]),
  );
}

/** A subject's settings as a report shows them: a document by its parts, and a record in words. */
export function displayed({ type, settings }: Pick<Live, "type" | "settings">): Settings {
  const shown: Record<string, Value> = {};
  for (const field of type ? fieldsOf({ type, settings }) : []) {
    const value = settings[field.name];
    if (value === undefined) continue;
    const parts = field.document?.parts(String(value));
    if (parts) for (const [part, meaning] of Object.entries(parts)) shown[`${field.name}.${part}`] = meaning;
    else if (typeof value === "object")
      shown[field.name] = value.map((element) => String(shownElement(field, element)));
    else shown[field.name] = shownElement(field, value);
  }
  return shown;
}

/** The URLs among a subject's settings that reports mask, as they can hold a credential. */
export function maskedUrls({ type, settings }: Config): string[] {
  const masking = fieldsOf({ type, settings }).filter(
    ({ show, records, holdsScripts }) => (show ?? records) && !holdsScripts,
  );
  const texts = masking.flatMap(({ name }) => valuesOf(settings[name]).map(String));
  return texts
    .flatMap((text) => text.match(/[a-z]+:\/\/[^\s"]+/gi) ?? [])
    .filter((url) => maskUrl(url) !== url);
}
