import type { Declared } from "../model/declared";
import { propOf } from "../model/fields";
import { elementsOf, type Value } from "../model/subject";
import { count } from "../util/words";
import type { Update } from "./updates";

/** Whether the declared value of a setting must not be printed. */
export function isWithheld(declared: Declared, setting: string): boolean {
  const { withheld = [] } = declared as { withheld?: readonly string[] };
  return withheld.includes(setting) || withheld.includes(propOf(setting));
}

/** The value to print for an update. Of a withheld list that is only the new elements, and `caveat` says so. */
export function printable(
  declared: Declared,
  { setting, before, after }: Update,
): { value: Value; caveat: string } {
  if (typeof after !== "object" || !isWithheld(declared, setting)) return { value: after, caveat: "" };
  const added = after.filter((element) => !elementsOf(before).includes(element));
  const gone = elementsOf(before).filter((element) => !after.includes(element)).length;
  const drop = gone > 0 ? `, and drop the ${count(gone, "element")} that ZITADEL no longer has` : "";
  return { value: added, caveat: ` Its declared value is withheld, so this is only what to add${drop}.` };
}
