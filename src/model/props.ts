import * as z from "zod";
import { parseSamlMetadata } from "../resources/app/saml/metadata";
import { cached, isRecord } from "../util/collections";
import { explain } from "../util/errors";
import { LIMITS } from "../util/limits";
import { clip, suggest } from "../util/text";
import { parseDuration } from "../util/time";
import { canonical, loginV2, shortWord } from "./field";
import { DEFAULTS, type Field, FIELDS_OF, propOf, type Words } from "./fields";
import { PER_APP } from "./fields/instance";
import { looksLikeToken, typedFlag, typedName, typedText } from "./schemas";
import { elementsOf, kindOf, type Settings, type SubjectType, type Value } from "./subject";

export interface PropProblem {
  readonly prop: string;
  readonly message: string;
}

export interface DeclaredSettings {
  /** Only what the props state: defaults are filled in when a manifest is read. */
  readonly settings: Settings;
  readonly unresolved: readonly string[];
  readonly problems: readonly PropProblem[];
}

/** Reads the settings that a person typed, and refuses what ZITADEL would refuse. */
export function readSettings(
  type: SubjectType,
  props: Record<string, unknown>,
  ignored: readonly string[],
): DeclaredSettings {
  const settings: Record<string, Value> = {};
  const unresolved: string[] = [];
  const problems = nestedKeyProblems(type, props);
  for (const field of FIELDS_OF[type]) {
    // A prop that is given is whole: `tokenWebhooks: {}` says that there are none of any kind.
    const omitted = field.optional && props[propOf(field.name)] !== undefined ? field.default : undefined;
    const stated = field.name.split(".").reduce(stepInto, props);
    const typed = stated === undefined && field.name.includes(".") ? omitted : stated;
    if (typed === undefined) continue;
    if (holdsToken(typed)) {
      unresolved.push(field.name);
      continue;
    }
    const parsed = cached(propSchemas, field, () => propSchema(field)).safeParse(typed);
    const value = parsed.success ? canonical(field, parsed.data) : undefined;
    if (value !== undefined) settings[field.name] = value;
    for (const { code, message, path } of parsed.error?.issues ?? []) {
      // The other messages quote the element that they are about.
      const element =
        path.length > 0 && (code === "invalid_union" || field.records)
          ? `has an element at index ${String(path[0])} ${path.length > 1 ? `whose ${String(path[1])}` : "that"} `
          : "";
      problems.push({ prop: field.name, message: element + message });
    }
  }
  const open = [...unresolved, ...ignored, ...problems.map(({ prop }) => prop)];
  const isSettled = (name: string): boolean => !open.includes(name);
  if (kindOf({ type }) === "app" && props.name === undefined)
    problems.push({ prop: "name", message: "is required. Give the app's name in ZITADEL." });
  if (type === "oidc" && isSettled("grantTypes") && isSettled("responseTypes")) {
    problems.push(...grantProblems({ ...DEFAULTS.oidc, ...settings }));
  }
  if (type === "saml" && !ignored.includes("metadataXml") && !props.metadataXml === !props.metadataUrl) {
    problems.push({
      prop: "metadataXml",
      message: "or metadataUrl is required, but not both. Give exactly one.",
    });
  }
  return { settings, unresolved, problems };
}

export function holdsToken(value: unknown): boolean {
  if (typeof value === "string") return looksLikeToken(value);
  if (Array.isArray(value)) return value.some(holdsToken);
  if (!isRecord(value) || "literal" in value) return false;
  return isResolvable(value) || Object.values(value).some(holdsToken);
}

export function unknownKeys(object: object, known: readonly string[], prefix = ""): PropProblem[] {
  return Object.keys(object)
    .filter((key) => !known.includes(key))
    .map((key) => ({ prop: prefix + key, message: `is not a prop. ${suggest(key, known)}` }));
}

const clockSkew = z
  .preprocess((value) => (value === 0 ? "0" : value), z.string('must be a duration in quotes, such as "1s".'))
  .refine(
    (text) => (parseDuration(text) ?? Infinity) <= 5_000,
    'is refused: ZITADEL allows 0 to 5 s. Write it like "1s" or "1500ms".',
  );

const NOT_A_LIFETIME = 'must be a duration in quotes, such as "12h" or "90m".';
const lifetime = z.string(NOT_A_LIFETIME).refine((text) => Boolean(parseDuration(text)), NOT_A_LIFETIME);

function loginV2Or(other: string): z.ZodType<string> {
  return z
    .union(
      [z.enum([other, "v2"]), z.strictObject({ v2: z.strictObject({ baseUri: typedText.optional() }) })],
      `must be "${other}", "v2" or { v2: { baseUri: "https://..." } }.`,
    )
    .transform((version) => (typeof version === "string" ? version : loginV2(version.v2.baseUri)));
}

const metadataXml = typedText.superRefine((xml, context) => {
  try {
    parseSamlMetadata(xml);
  } catch (error) {
    context.addIssue(`is not SAML metadata: ${explain(error)}. Give the service provider's XML as text.`);
  }
});

/** Props that ZITADEL holds to more than their kind says. */
const TEXT_RULES: Readonly<Record<string, z.ZodType<string>>> = {
  name: typedName,
  additionalOrigins: typedText.refine(
    (origin) => /^([a-z][a-z0-9+.-]*:\/\/[^/?#\s]+)?$/i.test(origin.trim()),
    {
      error: ({ input }) =>
        `has "${clip(String(input), 100)}", which is not an origin. Write scheme://host[:port], with no path or trailing slash.`,
    },
  ),
  metadataUrl: typedText.refine((url) => /^https?:\/\/./i.test(url), "must be an http or https URL."),
  clockSkew,
  loginVersion: loginV2Or("v1"),
  loginPage: loginV2Or(PER_APP),
  metadataXml,
};

const propSchemas = new Map<Field, z.ZodType<Value>>();

function propSchema(field: Field): z.ZodType<Value> {
  if (field.kind === "flag") return typedFlag;
  const text = TEXT_RULES[field.name] ?? (field.kind === "duration" ? lifetime : typedText);
  const one = field.records?.typed ?? (field.words ? word(field.words) : text);
  if (field.kind !== "set") return one;
  return z
    .array(one, "must be a list. Put its values in [brackets].")
    .max(LIMITS.setElements, `is over the limit of ${LIMITS.setElements} elements.`);
}

function word(words: Words): z.ZodType<string> {
  return typedText.refine((text) => words.known.includes(shortWord(words, text)), {
    error: ({ input }) => {
      const short = String(input).replace(words.prefix, "");
      return `has "${clip(String(input), 100)}", which is not a known value. ${suggest(short, words.known)}`;
    },
  });
}

/** ZITADEL refuses a response type without the grant that serves it. */
function grantProblems(settings: Settings): PropProblem[] {
  const grants = elementsOf(settings.grantTypes);
  return elementsOf(settings.responseTypes).flatMap((response) => {
    const serving = response === "code" ? ["authorization_code", "device_code"] : ["implicit"];
    if (serving.some((grant) => grants.includes(grant))) return [];
    const message = `lacks "${serving[0]}", which ZITADEL requires for the response type "${response}". Add it, or change responseTypes.`;
    return [{ prop: "grantTypes", message }];
  });
}

function nestedKeyProblems(type: SubjectType, props: Record<string, unknown>): PropProblem[] {
  const nested = FIELDS_OF[type].map(({ name }) => name).filter((name) => name.includes("."));
  return [...new Set(nested.map(propOf))].flatMap((prop) => {
    const value = props[prop];
    const keys = nested.filter((name) => propOf(name) === prop).map((name) => name.slice(prop.length + 1));
    if (value === undefined || isResolvable(value)) return [];
    if (isRecord(value)) return unknownKeys(value, keys, `${prop}.`);
    return [{ prop, message: `must be an object with ${keys.join(", ")}.` }];
  });
}

function stepInto(value: unknown, key: string): unknown {
  if (isResolvable(value)) return value;
  return isRecord(value) ? value[key] : undefined;
}

function isResolvable(value: unknown): boolean {
  return isRecord(value) && typeof value.resolve === "function";
}
