import { type Declared, WITHHELD } from "../model/declared";
import { changeKey } from "../model/findings";
import type { Change, PendingChange } from "../model/report";
import { type NotCompared, type Settings, type Value, valuesOf } from "../model/subject";
import { groupBy } from "../util/collections";
import { displayed } from "./display";

/** Keeps the declared values of sensitive settings out of a report. A live value that is not declared is shown. */

type Shown = string | boolean;

/** A shorter value would match ordinary words. */
const SHORTEST_MASKED = 8;

const REASON = "Terraform marks this setting as sensitive, so what it declares is not shown.";

/** Changes that nothing tells apart once their values are hidden become one, the first. */
export function withheldChanges(changes: Change[], declared: Declared): Change[] {
  if (!declared.withheld) return changes;
  const secrets = [...secretsOf(declared).values()].flat();
  const hidden = changes.map((change): Change => {
    const { field, desired, live, reason } = change;
    return {
      ...change,
      ...(typeof live === "string" && { live: masked(live, secrets) }),
      // A reason can name a part of a value, such as its host.
      ...(desired === undefined || !declared.withheld?.includes(field)
        ? { reason: masked(reason, secrets) }
        : { desired: WITHHELD, reason: REASON }),
    };
  });
  return [...groupBy(hidden, changeKey).values()].flatMap((alike) => alike.slice(0, 1));
}

/** A value that was live once may have been the declared one then. */
export function withheldPast(change: Change, { withheld }: Declared): Change {
  return withheld?.includes(change.field) ? { ...change, live: WITHHELD, reason: REASON } : change;
}

export function withheldPending(change: PendingChange, { withheld }: Declared): PendingChange {
  if (!withheld?.includes(change.field)) return change;
  const hide = (value: Shown | undefined): Shown | undefined => (value === undefined ? undefined : WITHHELD);
  return { ...change, applied: hide(change.applied), planned: hide(change.planned) };
}

/** For either side as it is displayed, since the live one has the declared values too. */
export function withheldSettings(shown: Settings, declared: Declared): Settings {
  if (!declared.withheld) return shown;
  const secrets = secretsOf(declared);
  // A value can be put into another setting, as a webhook's target can into another hook.
  const all = [...secrets.values()].flat();
  const entries = Object.entries(shown).map(([name, value]): [string, Value] => {
    const own = secrets.get(name) ?? [];
    const hide = (text: string): string => (own.includes(text) ? WITHHELD : masked(text, all));
    if (typeof value === "boolean") return [name, own.length > 0 ? WITHHELD : value];
    return [name, typeof value === "string" ? hide(value) : value.map(hide)];
  });
  return Object.fromEntries(entries);
}

/** The failure to fetch a metadata URL can name its host. */
export function withheldGaps(gaps: readonly NotCompared[], { withheld }: Declared): NotCompared[] {
  return gaps.map((gap) =>
    gap.field === "metadataXml" && withheld?.includes("metadataUrl")
      ? { ...gap, reason: "the declared metadataUrl, which is sensitive, gave no XML to compare with" }
      : gap,
  );
}

/** For text that has a declared value within it, as a URI that was made longer does. */
function masked(text: string, secrets: readonly Shown[]): string {
  return secrets
    .filter((secret): secret is string => typeof secret === "string" && secret.length >= SHORTEST_MASKED)
    .reduce((clean, secret) => clean.replaceAll(secret, WITHHELD), text);
}

/** What was applied and what is planned, by the setting's key in a report. */
function secretsOf({ type, settings, planned, withheld = [] }: Declared): Map<string, Shown[]> {
  const sides = [{ type, settings }, ...(typeof planned === "object" ? [planned] : [])];
  const entries = sides
    .flatMap((side) => Object.entries(displayed(side)))
    .filter(([name]) => withheld.some((field) => name === field || name.startsWith(`${field}.`)));
  return new Map(
    [...groupBy(entries, ([name]) => name)].map(([name, all]) => [
      name,
      all.flatMap(([, value]) => valuesOf(value)),
    ]),
  );
}
