/**
 * ZITADEL takes an empty list in an update to mean "unchanged", so most lists cannot be emptied. While Terraform code
 * has such a list empty and the live one holds anything, every apply fails. The Console leaves an empty text in it,
 * which the code must not copy: the provider crashes on that when it creates an app.
 */
import type { Declared, SubjectRef } from "../model/declared";
import type { Field } from "../model/field";
import type { Live } from "../model/live";
import { storedIn } from "../model/stored";
import { elementsOf, sameValue, type Value } from "../model/subject";
import { camelCase } from "../util/text";

/** A URI and an origin that allows nothing, as `.invalid` is never a real domain. */
export const NOWHERE = "https://none.invalid";

/** Whether Terraform code sends this list empty, and ZITADEL would ignore that. */
export function isLeftEmpty({ deploy }: Pick<Declared, "deploy">, field: Field): boolean {
  return field.kind === "set" && !field.canBeEmptied && sameValue(deploy?.writes[field.name], []);
}

/** A list of an app as ZITADEL holds it, with any empty text. */
export function heldIn({ stored }: Pick<Live, "stored">, { name }: Field): readonly string[] {
  const held = storedIn(stored, "config")?.config[name];
  return Array.isArray(held) ? held.map(String) : [];
}

/** What Terraform code must have in place of `value`, so that an apply gets through. */
export function applicable(field: Field, value: Value, live: Pick<Live, "stored">): Value {
  return sameValue(value, []) && heldIn(live, field).length > 0 ? [NOWHERE] : value;
}

/** A CDKTF stack's own resources are TypeScript, and those of its modules are not. */
export function isTypeScript({ address, scope: { stack } }: Pick<SubjectRef, "address" | "scope">): boolean {
  return stack !== undefined && !address.includes(`${stack}/module.`);
}

/** Says which line makes an apply work again, once the live list is `held`. */
export function adviceToFill({ name, terraform }: Field, held: Value, inTypeScript: boolean): string {
  const attribute = terraform?.attribute ?? name;
  const elements = elementsOf(held).filter((element) => element !== "");
  const list = JSON.stringify(elements.length > 0 ? elements : [NOWHERE]);
  const line = inTypeScript ? `${camelCase(attribute)}: ${list},` : `${attribute} = ${list}`;
  const fix =
    elements.length > 0
      ? "Give the app's resource this line"
      : "An empty text in the code crashes the provider, so give the app's resource a URI of yours, or this one that leads nowhere";
  return `ZITADEL cannot empty ${name}, so an apply fails with "No changes" while the code has it empty. ${fix}: ${line}`;
}
