import type { Declared } from "../model/declared";
import { propOf } from "../model/fields";

/** A list keeps declared elements, and a live text may hold the declared one. So no value is printed at all. */
export const NOT_PRINTED =
  "Terraform marks this setting as sensitive, so its value is not printed. Take it from the Console, and set it where it comes from.";

/** The settings of one prop, such as the hooks of `tokenWebhooks`, can hold each other's values. */
export function isWithheld({ withheld = [] }: Declared, setting: string): boolean {
  return withheld.some((name) => propOf(name) === propOf(setting));
}
