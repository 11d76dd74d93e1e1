import { type Declared, WITHHELD } from "../model/declared";
import { changeKey } from "../model/findings";
import type { Change, PendingChange } from "../model/report";
import { type Settings, type Value, valuesOf } from "../model/subject";
import { groupBy } from "../util/collections";
import { redact } from "../util/redact";
import { displayed } from "./display";

/** Keeps the declared values of sensitive settings out of a report. A live value that is not declared is shown. */

type Shown = string | boolean;

const REASON = "Terraform marks this setting as sensitive, so what it declares is not shown.";

/** Changes that nothing tells apart once their values are hidden become one, the first. */
export function withheldChanges(changes: Change[], declared: Declared): Change[] {
  if (!declared.withheld) return changes;
  const secrets = [...secretsOf(declared).values()].flat().map(String);
  const hidden = changes.map((change): Change => {
    // A reason can name a part of a value, such as its host.
    if (change.desired !== undefined && declared.withheld?.includes(change.field))
      return { ...change, desired: WITHHELD, reason: REASON };
    return { ...change, reason: redact(change.reason, secrets) };
  });
  return [...groupBy(hidden, changeKey).values()].flatMap((alike) => alike.slice(0, 1));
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
  const entries = Object.entries(shown).map(([name, value]): [string, Value] => {
    const isSecret = (one: Shown): boolean => secrets.get(name)?.includes(one) ?? false;
    if (typeof value === "object") return [name, value.map((one) => (isSecret(one) ? WITHHELD : one))];
    return [name, isSecret(value) ? WITHHELD : value];
  });
  return Object.fromEntries(entries);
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
