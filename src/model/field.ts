import type { z } from "zod";
import { fingerprint } from "../util/text";
import type { Difference, Risk, RiskRule, Severity } from "./severity";
import type { Settings, SubjectType, Value } from "./subject";
import type { Test } from "./undo";

/** A text that is compared by what it means, part by part. */
export interface Document {
  /** Undefined when the texts cannot be compared by meaning. The field's own risk then applies. */
  differences(desired: string, live: string): (Difference & Risk & { readonly part: string })[] | undefined;
  /** The parts that a report shows in place of the text. Undefined when it cannot be read. */
  parts(text: string): Settings | undefined;
  /** Throws unless the text is such a document. */
  validate(text: string): void;
  /** The names that an ignore rule may give after the field's. */
  readonly partNames: readonly string[];
}

/** A set whose elements have keys of their own. Each is held as canonical JSON. */
export interface Records {
  /** Reads an element as a person types it. */
  readonly typed: z.ZodType<string>;
  /** How reports show an element, and so what an ignore rule's value is matched with. */
  show(element: string): string;
  /** For an undeclared element: another that counts as the same change, so that an alert is not sent again. */
  sameAs?(element: string): string;
}

/** The values of an enum. */
export interface Words {
  /** What ZITADEL puts before the upper-case word. */
  readonly prefix: string;
  /** Each word with its protobuf number, which is how events have it. */
  readonly numbers: Readonly<Record<string, number>>;
}

/** For a value that is not spelled as its `kind` would have it. Each schema reads it from one place. */
export interface Encoding {
  readonly prop?: z.ZodType<string>;
  readonly reply?: z.ZodType<Value>;
  readonly event?: z.ZodType<Value>;
  readonly terraform?: z.ZodType<Value | undefined>;
  toApi?(value: Value): unknown;
  toTerraform?(value: Value): Value | Block;
  /** What a reply shows once the setting has this value. */
  shownAs?(value: Value): readonly Test[];
}

/** Attributes and blocks of the official provider, by their names in Terraform. */
export interface Block {
  readonly [name: string]: Value | Block;
}

/** One row of the table of settings. Reading, comparing, replaying and undoing a setting all go by it. */
export interface Field {
  /** The prop, and the name in reports. A dot steps into an object. */
  readonly name: string;
  /** An `order` lists the elements of a set as they run. */
  readonly kind: "set" | "order" | "enum" | "flag" | "duration" | "time" | "text" | "login" | "xml";
  /** What an absent value means. A setting without one is compared only when it is declared. */
  readonly default?: Value;
  /** A stack that leaves out the prop says nothing about the setting, where it would otherwise mean the default. */
  readonly optional?: boolean;
  /** Whether a subject with these settings can have this one at all. Without it, any can. */
  readonly appliesTo?: (settings: Settings) => boolean;
  readonly words?: Words;
  readonly records?: Records;
  readonly document?: Document;
  /** Maps other spellings of a text, or of a set's element, to one. */
  readonly spell?: (text: string) => string;
  /** How reports show a text or an element, where that is not as it is. */
  readonly show?: (text: string) => string;
  readonly encoding?: Encoding;

  /** Of a set: two elements with one identity are one thing that has changed. */
  readonly identity?: (element: string) => string;
  /** Of a set: the settings that each element has. `idProp` holds the element where a stack states them. */
  readonly elements?: { readonly idProp?: string; readonly settings: readonly Field[] };
  /** Of an order: elements of different groups never run together, so their order means nothing. */
  readonly groupOf?: (element: string) => string;
  /** Of a set: an update with an empty list empties it. For most, ZITADEL takes that to mean "unchanged". */
  readonly canBeEmptied?: boolean;
  /** Of a list: several resources, in several sources, can add to it. */
  readonly pooled?: boolean;
  /** Of a list: an element is made once and never edited, so a `createdBy` rule can cover it. */
  readonly hasCreators?: boolean;

  /** Its path in a reply, and its key in an event, where that is not its name. */
  readonly api?: string;
  readonly event?: string;
  /** Scripts often hold API keys, so whoever writes them into code is told so. */
  readonly holdsScripts?: boolean;
  /** ZITADEL chooses its value, so generated code leaves it out. */
  readonly assigned?: boolean;
  /** Every type of app has it, beside its configuration. */
  readonly besideConfig?: boolean;
  /** Of a URL: the setting that holds the document that ZITADEL fetched from it. */
  readonly serves?: string;

  /** The official provider's attribute. Absent when Terraform code cannot declare the setting. */
  readonly terraform?: string;
  /** Of a block: the attributes in it that the encoding reads. */
  readonly terraformKeys?: readonly string[];
  /** The provider adopts the live value when the code leaves the attribute out. */
  readonly terraformComputed?: boolean;
  /** It does so for each of `terraformKeys` too, in a block that the code does have. */
  readonly terraformKeysComputed?: boolean;
  /** Of a flag: Terraform says it by having a resource of this type, or none. */
  readonly terraformPresence?: string;
  /** A subject's resource only records it, so that can be out of date. A resource that sets it wins. */
  readonly terraformRecorded?: boolean;
  /** Each element is a resource of its own, so Terraform knows of no other. */
  readonly terraformElements?: boolean;

  /** A setting of the instance that can make this one moot. It is read when this one differs. */
  readonly overriddenBy?: string;
  /** Of such a setting: whether this value of it does. */
  readonly overrides?: (value: Value) => boolean;
  readonly group: "redirect-uris" | "grant-types" | "tokens" | "client-auth" | "access" | "other";
  readonly risk: RiskRule;
  /** Whether an ignore rule's glob covers all that a live value allows. By default it must match the text. */
  readonly staysWithin?: (glob: string, value: string, severity: Severity, live: Settings) => boolean;
}

/** A row for the subjects of some types, as opposed to the elements of a list. */
export interface SubjectField extends Field {
  readonly types: readonly SubjectType[];
}

export function isList({ kind }: Field): boolean {
  return kind === "set" || kind === "order";
}

/** A single value, or one element of a set, as a report shows it. */
export function shownElement(field: Field, value: string | boolean): string | boolean {
  if (field.records) return field.records.show(String(value));
  if (field.show && value !== "") return field.show(String(value));
  if (!field.document) return value;
  return `XML with ${fingerprint(String(value))}`;
}

/** A word that we do not know keeps its wire name. */
export function shortWord({ prefix, numbers }: Words, word: string): string {
  const short = word.startsWith(prefix) ? word.slice(prefix.length).toLowerCase() : word;
  return Object.hasOwn(numbers, short) ? short : word;
}

/** ZITADEL's name for a short word. A word that is not known stays as it came. */
export function fullWord({ prefix, numbers }: Words, word: string): string {
  return Object.hasOwn(numbers, word) ? prefix + word.toUpperCase() : word;
}

/** What a declaration means by leaving these settings out. */
export function defaultsOf(fields: readonly Field[]): Settings {
  return Object.fromEntries(
    fields.flatMap((field) =>
      field.default === undefined || field.optional ? [] : [[field.name, field.default]],
    ),
  );
}

/** What ZITADEL means by leaving these settings out of a reply, or out of the event that makes something. */
export function zeroValuesOf(fields: readonly Field[]): Settings {
  const zeroOf = (field: Field): Value =>
    field.kind === "flag" ? false : field.kind === "duration" ? "0s" : isList(field) ? [] : "";
  return Object.fromEntries(fields.map((field) => [field.name, field.default ?? zeroOf(field)]));
}

/** Those of some settings that have one of these rows. */
export function only(settings: Settings, fields: readonly Field[]): Settings {
  return Object.fromEntries(
    Object.entries(settings).filter(([name]) => fields.some((field) => field.name === name)),
  );
}

/** What names an element of a set in the names of its own settings, and in an order. */
export function identityIn({ identity }: Field, element: string): string {
  return identity?.(element) ?? element;
}
