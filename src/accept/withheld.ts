import type { Declared } from "../model/declared";

/** A list keeps declared elements, and a live text may hold the declared one. So no value is printed at all. */
export const NOT_PRINTED =
  "Terraform marks this setting as sensitive, so its value is not printed. Take it from the Console, and set it where it comes from.";

export function isWithheld(declared: Declared, setting: string): boolean {
  return Boolean(declared.withheld?.includes(setting));
}
