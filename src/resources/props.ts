import * as z from "zod";
import { canonical } from "../model/canonical";
import { type Field, identityIn, isList, shortWord, type Words } from "../model/field";
import { looksLikeToken, typedFlag, typedText } from "../model/schemas";
import { elementSetting, propOf } from "../model/setting-names";
import { elementsOf, type Settings, type SubjectType, type Value } from "../model/subject";
import { cached, isRecord } from "../util/collections";
import { LIMITS } from "../util/limits";
import { clip, suggest } from "../util/text";
import { parseDuration } from "../util/time";
import { FIELDS_OF, RESOURCES_OF } from ".";
import { namesIn } from "./events";
import type { PropProblem } from "./resource";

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
    // A prop of lists that is given is whole: `tokenWebhooks: {}` says that there are none of any kind.
    const omitted = field.pooled && props[propOf(field.name)] !== undefined ? field.default : undefined;
    const stated = field.name.split(".").reduce(stepInto, props);
    const typed = stated === undefined && field.name.includes(".") ? omitted : stated;
    if (typed === undefined) continue;
    if (holdsToken(typed)) {
      unresolved.push(field.name);
      continue;
    }
    const { list, ofElements } = splitElements(field, typed);
    const parsed = cached(propSchemas, field, () => propSchema(field)).safeParse(list);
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
    for (const [index, row, own] of parsed.success ? ofElements : []) {
      const { data, error } = cached(propSchemas, row, () => propSchema(row)).safeParse(own);
      const [element = ""] = elementsOf(canonical(field, elementsOf(parsed.data).slice(index, index + 1)));
      const name = elementSetting({ list: field.name, id: identityIn(field, element), name: row.name });
      if (data !== undefined) settings[name] = canonical(row, data) ?? "";
      for (const { message } of error?.issues ?? [])
        problems.push({
          prop: field.name,
          message: `has an element at index ${index} whose ${row.name} ${message}`,
        });
    }
  }
  const open = [...unresolved, ...ignored, ...problems.map(({ prop }) => prop)];
  const isKnown = (name: string): boolean => !open.includes(name);
  problems.push(
    ...RESOURCES_OF[type].flatMap((resource) => resource.propProblems?.(type, settings, isKnown) ?? []),
  );
  return { settings, unresolved, problems };
}

/** Takes the elements' own settings out of a list as it was typed. Each comes with its element's index. */
export function splitElements(
  { elements }: Field,
  typed: unknown,
): { list: unknown; ofElements: [index: number, row: Field, typed: unknown][] } {
  const ofElements: [number, Field, unknown][] = [];
  if (!elements || !Array.isArray(typed)) return { list: typed, ofElements };
  const list = typed.map((element: unknown, index) => {
    if (!isRecord(element) || "literal" in element) return element;
    const rest = { ...element };
    for (const row of elements.settings) {
      if (rest[row.name] !== undefined) ofElements.push([index, row, rest[row.name]]);
      Reflect.deleteProperty(rest, row.name);
    }
    return Object.keys(rest).join() === elements.idProp ? Object.values(rest)[0] : rest;
  });
  return { list, ofElements };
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

const NOT_A_DURATION = 'must be a duration in quotes, such as "12h" or "90m".';
const duration = z.string(NOT_A_DURATION).refine((text) => parseDuration(text) !== undefined, NOT_A_DURATION);
const time = typedText.refine(
  (text) => !Number.isNaN(Date.parse(text)),
  'must be a time such as "2027-01-31T00:00:00Z".',
);

/** An element that has settings of its own can also be an object, which has been taken apart by now. */
function elementText({ elements }: Field): z.ZodType<string> {
  if (!elements) return typedText;
  const keys = namesIn(elements.settings).join(", ");
  return z
    .custom(
      (typed) => !isRecord(typed) || "literal" in typed,
      `must have elements that are strings, or objects with ${elements.idProp} and any of ${keys}.`,
    )
    .pipe(typedText);
}

const propSchemas = new Map<Field, z.ZodType<Value>>();

function propSchema(field: Field): z.ZodType<Value> {
  if (field.kind === "flag") return typedFlag;
  const text =
    field.encoding?.prop ??
    (field.kind === "duration" ? duration : field.kind === "time" ? time : elementText(field));
  const one = field.records?.typed ?? (field.words ? word(field.words) : text);
  if (!isList(field)) return one;
  return z
    .array(one, "must be a list. Put its values in [brackets].")
    .max(LIMITS.setElements, `is over the limit of ${LIMITS.setElements} elements.`);
}

function word(words: Words): z.ZodType<string> {
  return typedText.refine((text) => Object.keys(words.numbers).includes(shortWord(words, text)), {
    error: ({ input }) => {
      const short = String(input).replace(words.prefix, "");
      return `has "${clip(String(input), 100)}", which is not a known value. ${suggest(short, Object.keys(words.numbers))}`;
    },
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
