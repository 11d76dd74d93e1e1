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
export type Field = OneOf<PlainField | TextField | EnumField | LoginField | XmlField | SetField | OrderField>;

/** A row for the subjects of some types, as opposed to the elements of a list. */
export type SubjectField = Field & { readonly types: readonly SubjectType[] };

/** A row can have only its own kind's props. Code that takes any row reads the others as undefined. */
type OneOf<Each, All = Each> = Each extends unknown
  ? Each & { readonly [Prop in Exclude<PropsOf<All>, keyof Each>]?: undefined }
  : never;
type PropsOf<Each> = Each extends unknown ? keyof Each : never;

/** What a row of any kind has. */
export interface FieldBase {
  /** The prop, and the name in reports. A dot steps into an object. */
  readonly name: string;
  readonly group: "redirect-uris" | "grant-types" | "tokens" | "client-auth" | "access" | "other";
  readonly risk: RiskRule;
  /** What an absent value means. A setting without one is compared only when it is declared. */
  readonly default?: Value;
  /** A stack that leaves out the prop says nothing about the setting, where it would otherwise mean the default. */
  readonly optional?: boolean;
  /** Every type of app has it, beside its configuration. */
  readonly besideConfig?: boolean;
  /** Its path in a reply, and its key in an event, where that is not its name. */
  readonly api?: string;
  readonly event?: string;
  readonly encoding?: Encoding;
  /** Maps other spellings of a text, or of a list's element, to one. */
  readonly spell?: (text: string) => string;
  /** How reports show a text or an element, where that is not as it is. */
  readonly show?: (text: string) => string;
  /** Absent when Terraform code cannot declare the setting. */
  readonly terraform?: InTerraform;
}

/** How the official provider holds a setting. */
export interface InTerraform {
  /** A dot steps into a block. Absent when the setting is made of whole resources. */
  readonly attribute?: string;
  /** Of a block: the attributes in it that the encoding reads. */
  readonly keys?: readonly string[];
  /** The provider takes the live value when the code leaves the attribute out, or with "each key" any of `keys`. */
  readonly computed?: true | "each key";
  /** The subject's resource only records it, so that can be out of date. A resource that sets it wins. */
  readonly recorded?: boolean;
  /** Of a flag: it is true when there is a resource of this type. */
  readonly presenceOf?: string;
  /** Of a set: each element is a resource of its own, so Terraform knows of no other. */
  readonly resourcePerElement?: boolean;
  /** ZITADEL makes each element's ID, so a deploy replaces a deleted one with another. */
  readonly hasGeneratedIds?: boolean;
}

interface PlainField extends FieldBase {
  readonly kind: "flag" | "duration" | "time";
}

interface TextField extends FieldBase {
  readonly kind: "text";
  /** ZITADEL chooses its value, so generated code leaves it out. */
  readonly assigned?: boolean;
  /** Of a URL: the setting that holds the document that ZITADEL fetched from it. */
  readonly serves?: string;
}

interface EnumField extends FieldBase {
  readonly kind: "enum";
  readonly words: Words;
}

/** Which login page is used: an app's own choice, or the instance's. */
interface LoginField extends FieldBase {
  readonly kind: "login";
  /** The instance's setting that can take this one's place. It is read when this one differs. */
  readonly overriddenBy?: string;
  /** Of the instance's setting: whether this value of it takes the place of the apps' own. */
  readonly overrides?: (value: Value) => boolean;
}

interface XmlField extends FieldBase {
  readonly kind: "xml";
  readonly document: Document;
}

/** A list whose order means nothing. */
interface SetField extends FieldBase {
  readonly kind: "set";
  /** Its elements are words of an enum, or records, or else plain texts. */
  readonly words?: Words;
  readonly records?: Records;
  /** Two elements with one identity are one thing that has changed. */
  readonly identity?: (element: string) => string;
  /** The settings that each element has. `idProp` holds the element where a stack states them. */
  readonly elements?: { readonly idProp?: string; readonly settings: readonly Field[] };
  /** Whether a subject with these settings can have the list at all. Without it, any can. */
  readonly appliesTo?: (settings: Settings) => boolean;
  /** An update with an empty list empties it. For most, ZITADEL takes that to mean "unchanged". */
  readonly canBeEmptied?: boolean;
  /** Several resources, in several sources, can add to it. */
  readonly pooled?: boolean;
  /** An element is made once and never edited, so a `createdBy` rule can cover it. */
  readonly hasCreators?: boolean;
  /** Scripts often hold API keys, so whoever writes them into code is told so. */
  readonly holdsScripts?: boolean;
  /** Whether an ignore rule's glob covers all that a live element allows. By default it must match the text. */
  readonly staysWithin?: (glob: string, value: string, severity: Severity, live: Settings) => boolean;
}

/** The elements of a set, in the order in which they run. */
interface OrderField extends FieldBase {
  readonly kind: "order";
  /** Elements of different groups never run together, so their order means nothing. */
  readonly groupOf?: (element: string) => string;
  /** Several resources, in several sources, can add to it. */
  readonly pooled?: boolean;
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
