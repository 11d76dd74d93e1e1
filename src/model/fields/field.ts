import type * as z from "zod";
import type { Settings, SubjectType, Value } from "../subject";
import type { Difference, Risk, RiskRule } from "../risk";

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
