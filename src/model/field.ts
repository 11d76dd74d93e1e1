import type * as z from "zod";
import { formatSeconds, parseDuration } from "../util/time";
import type { Difference, Risk, RiskRule } from "./severity";
import type { Settings, SubjectType, Value } from "./subject";

/** A text that is compared by what it means, part by part. */
export interface Document {
  /** Undefined when the texts cannot be compared by meaning. The field's own risk then applies. */
  differences(desired: string, live: string): (Difference & Risk & { readonly part: string })[] | undefined;
  /** The parts that a report shows in place of the text. Undefined when it cannot be read. */
  parts(text: string): Settings | undefined;
  /** The names that an ignore rule may give after the field's. */
  readonly partNames: readonly string[];
}

/** A set whose elements have keys of their own. Each is held as canonical JSON. */
export interface Records {
  /** Reads an element as a person types it. */
  readonly typed: z.ZodType<string>;
  /** Two elements with one identity are one thing that has changed. */
  identity(element: string): string;
  /** How reports show an element, and so what an ignore rule's value is matched with. */
  show(element: string): string;
}

/** The reads that show settings which do not come with the subject itself. */
export type Route =
  "v2" | "keys" | "roles" | "grants" | "org" | "flows" | "lifetimes" | "features" | "executions";

export interface Words {
  /** What ZITADEL puts before the upper-case word. */
  readonly prefix: string;
  readonly known: readonly string[];
}

export interface Field {
  /** The prop, the name in reports, and the API's JSON name. A dot steps into an object. */
  readonly name: string;
  readonly types: readonly SubjectType[];
  readonly kind: "set" | "enum" | "flag" | "duration" | "text" | "login" | "xml";
  /** What an absent value means. A field without one is compared only when it is declared. */
  readonly default?: Value;
  /** A stack that leaves out the prop says nothing about the setting, where it would otherwise mean the default. */
  readonly optional?: boolean;
  readonly words?: Words;
  readonly records?: Records;
  /** Maps other spellings of a text, or of a set's element, to one. */
  readonly spell?: (text: string) => string;
  readonly document?: Document;
  /** Where the API keeps it. "app" is beside an app's configuration; by default it comes with the subject. */
  readonly wire?: "app" | Route;
  /** The official provider's attribute. Absent when Terraform code cannot declare the setting. */
  readonly terraform?: string;
  /** The provider adopts the live value when the code leaves the attribute out. */
  readonly terraformComputed?: boolean;
  /** Each element is a resource of its own, so Terraform knows of no other. */
  readonly terraformElements?: boolean;
  /** A setting of the instance that can make this one moot. It is read when this one differs. */
  readonly overriddenBy?: string;
  readonly group: "redirect-uris" | "grant-types" | "tokens" | "client-auth" | "access" | "other";
  readonly risk: RiskRule;
}

/** Gives a value its one spelling, so that the differ needs only equality. Every reader goes through here. */
export function canonical(field: Field, value: Value | undefined): Value | undefined {
  if (value === undefined) return field.default;
  if (typeof value === "boolean") return value;
  if (typeof value === "string") return value === "" ? field.default : spell(field, value);
  // The Console saves an empty list as [""], and ZITADEL stores no grants as the default grant.
  const elements = value.map((element) => spell(field, element)).filter((element) => element !== "");
  // A filtered list keeps room to grow, which a copy does not.
  return elements.length === 0 ? field.default : elements.length === 1 ? elements.slice() : toSet(elements);
}

export function toSet(elements: Iterable<string>): string[] {
  return [...new Set(elements)].sort();
}

/** Login v2 as one text, so that it is compared, shown and ignored like any other setting. */
export function loginV2(baseUri: string | null | undefined): string {
  return baseUri ? `v2 ${baseUri}` : "v2";
}

export function baseUriOf(loginVersion: string): string | undefined {
  return loginVersion.startsWith("v2 ") ? loginVersion.slice(3) : undefined;
}

/** A word that we do not know keeps its wire name. */
export function shortWord({ prefix, known }: Words, word: string): string {
  const short = word.startsWith(prefix) ? word.slice(prefix.length).toLowerCase() : word;
  return known.includes(short) ? short : word;
}

function spell(field: Field, text: string): string {
  if (field.words) return shortWord(field.words, text);
  if (field.kind === "duration") {
    const milliseconds = parseDuration(text);
    return milliseconds === undefined ? text : formatSeconds(milliseconds);
  }
  return field.spell?.(text) ?? text;
}

/** ZITADEL's name for a short word. A word that is not known stays as it came. */
export function fullWord({ prefix, known }: Words, word: string): string {
  return known.includes(word) ? prefix + word.toUpperCase() : word;
}
