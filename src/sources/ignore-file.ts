import { FAILSAFE_SCHEMA, load, YAMLException } from "js-yaml";
import * as z from "zod";
import { readText } from "../io/files";
import type { IgnoreRule } from "../model/declared";
import { shortWord } from "../model/field";
import { valueGlobProblem } from "../model/glob";
import { FIELDS, isDuration, isElementSetting, LISTS_WITH_CREATORS, namesOf } from "../resources";
import { isRecord } from "../util/collections";
import { explain, UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { clip, suggest } from "../util/text";
import { formatSeconds, parseDuration, timeAt } from "../util/time";

const FIELD_NAMES = [
  ...namesOf(FIELDS),
  ...FIELDS.flatMap(({ name, document }) => document?.partNames.map((part) => `${name}.${part}`) ?? []),
  "appId",
  "type",
];

const text = z
  .string({
    error: ({ input }) =>
      input === undefined || input === null
        ? "is missing or empty."
        : "must be one piece of text. Put it in quotes.",
  })
  .min(1, "is empty.");
const glob = text.max(LIMITS.globLength, `is over the limit of ${LIMITS.globLength} characters.`);

const userId = text.regex(
  /^[\w-]+$/,
  "must be one user ID, not a name or a glob: its owner chooses a name. Copy the ID that the report shows beside the editor.",
);

const rule = z.object({
  address: glob.optional(),
  name: glob.optional(),
  field: text
    .refine((field) => FIELD_NAMES.includes(field) || isElementSetting(field), {
      error: ({ input }) =>
        `has "${String(input)}", which is not a setting. ${suggest(String(input), FIELD_NAMES)}`,
    })
    .optional(),
  value: glob
    .refine((value) => !valueGlobProblem(value), { error: ({ input }) => valueGlobProblem(String(input)) })
    .optional(),
  editor: userId.optional(),
  grace: text.optional(),
  createdBy: userId.optional(),
  edit: text
    .regex(
      /^[\da-f]{12}$/,
      "must be an edit's ID, which has 12 characters. Copy it from the alert, or from madeBy.id in the JSON report.",
    )
    .optional(),
  reason: z
    .string("is missing. Say why this drift is acceptable.")
    .trim()
    .min(1, "is empty. Say why this drift is acceptable."),
  expires: text.optional(),
});

export async function readIgnoreFile(path: string): Promise<IgnoreRule[]> {
  return parseIgnoreRules(await readText(path, LIMITS.smallFileBytes, `The ignore file ${path}`), path);
}

export function parseIgnoreRules(yaml: string, path: string): IgnoreRule[] {
  const document = parseYaml(yaml, path) ?? [];
  const rules =
    isRecord(document) && Object.keys(document).join() === "rules" ? (document.rules ?? []) : document;
  if (!Array.isArray(rules))
    throw new UserError(`The ignore file ${path} must hold a list under its one key, "rules:".`);
  return rules.map((typed: unknown, index) => readRule(typed, `rule ${index + 1} of ${path}`));
}

function readRule(typed: unknown, label: string): IgnoreRule {
  const refuse = (problem: string): UserError => new UserError(`Ignore ${label}: ${problem}`);
  const keys = Object.keys(rule.shape);
  if (!isRecord(typed)) throw refuse(`it must have keys, from among ${keys.join(", ")}.`);
  const unknown = Object.keys(typed).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw refuse(`"${clip(unknown, 60)}" is not a key. ${suggest(unknown, keys)}`);
  const { data, error } = rule.safeParse(typed);
  if (!data) throw refuse(`${String(error.issues[0]?.path[0])} ${error.issues[0]?.message}`);
  if ((data.address ?? data.name ?? data.editor ?? data.createdBy ?? data.edit) === undefined)
    throw refuse(
      'it picks no app. Add an address or a name ("*" picks all), an editor, createdBy or an edit.',
    );
  if (data.edit !== undefined && (data.editor ?? data.createdBy) !== undefined)
    throw refuse("edit goes with neither editor nor createdBy. Write a rule for each.");
  const { grace, ...rest } = data;
  const graceMs = grace === undefined ? undefined : parseDuration(grace.replace(/\s/g, "").toLowerCase());
  if (grace !== undefined && data.editor === undefined)
    throw refuse("grace is how long a deployer's deploys take, so it needs an editor.");
  if (grace !== undefined && graceMs === undefined)
    throw refuse("grace must be a duration with its unit, such as 30m or 2h.");
  if (data.createdBy !== undefined && (data.editor ?? data.value) !== undefined)
    throw refuse("createdBy goes with neither editor nor value. Write a rule for each.");
  if (data.createdBy !== undefined && data.field !== undefined && !LISTS_WITH_CREATORS.includes(data.field))
    throw refuse("createdBy covers unmanaged apps, projects and keys. Leave out field, or make it keys.");
  if (data.value !== undefined && data.field === undefined)
    throw refuse("value needs a field. Add one, such as field: redirectUris.");
  const field = FIELDS.find(({ name }) => name === data.field);
  if (
    field?.group === "redirect-uris" &&
    field.kind !== "flag" &&
    data.value?.includes("*") &&
    data.value !== "*" &&
    !data.value.includes("://")
  ) {
    throw refuse('value would match no URI. Start it with its scheme, like "https://*.example.com/*".');
  }
  // Reports show a duration as "12h", and a change holds it in seconds.
  const milliseconds = isDuration(data.field ?? "") ? parseDuration(data.value ?? "") : undefined;
  const value = FIELDS.filter(({ name }) => name === data.field).reduce(
    (text, { words }) => (words && text ? shortWord(words, text) : text),
    milliseconds === undefined ? data.value : formatSeconds(milliseconds),
  );
  try {
    return { ...rest, value, label, graceMs, expires: data.expires && parseExpiry(data.expires) };
  } catch (error) {
    throw refuse(`expires ${explain(error)}`);
  }
}

/** The failsafe schema keeps every scalar as text, so that IDs and dates arrive as they were typed. */
function parseYaml(yaml: string, path: string): unknown {
  const options = { schema: FAILSAFE_SCHEMA, maxDepth: LIMITS.nesting };
  try {
    return load(yaml, options);
  } catch (error) {
    const cause =
      error instanceof YAMLException
        ? `${error.mark ? `line ${error.mark.line + 1}: ` : ""}${clip(error.reason, 100)}`
        : "it cannot be parsed";
    throw new UserError(
      `The ignore file ${path} is not valid YAML (${cause}). Indent with spaces, and put globs in quotes.`,
    );
  }
}

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);

/** An ISO time, which is UTC without a zone, or else a date. */
function parseExpiry(typed: string): string {
  const time = typed.includes(":") ? timeAt(typed.trim().toUpperCase()) : undefined;
  if (time === undefined) return parseExpiryDate(typed);
  if (Number.isNaN(time))
    throw new UserError(`"${clip(typed, 60)}" is not a time. Write it like 2027-01-31T09:00:00Z.`);
  return new Date(time).toISOString().replace(".000Z", "Z");
}

/** A date in any unambiguous spelling, as YYYY-MM-DD. A time of day is dropped. */
export function parseExpiryDate(typed: string): string {
  const text = typed.slice(0, 60).trim().toLowerCase();
  const parts = text
    .replace(/(t|,? +)\d{1,2}:\d{2}.*$/, "")
    .replace(/^(\d{4})(\d{2})(\d{2})$/, "$1-$2-$3")
    .replace(/(\d)(st|nd|rd|th)\b/, "$1")
    .split(/[\s,./-]+/)
    .filter(Boolean);
  const [a = "", b = "", c = ""] = parts;
  const isYear = (part: string): boolean => /^\d{4}$/.test(part);
  const readings = isYear(a) ? [toDate(a, b, c)] : isYear(c) ? [toDate(c, a, b), toDate(c, b, a)] : [];
  const [date, other] = new Set(
    parts.length === 3 ? readings.filter((reading) => reading !== undefined) : [],
  );
  if (date === undefined) throw new UserError(`"${text}" is not a date. Write it like 2027-01-31.`);
  if (other !== undefined)
    throw new UserError(`"${text}" could be ${date} or ${other}. Write the one that you mean.`);
  return date;
}

function toDate(year: string, month: string, day: string): string | undefined {
  const named = month.length >= 3 ? MONTHS.findIndex((name) => name.startsWith(month)) + 1 : 0;
  const date = `${year}-${String(named || month).padStart(2, "0")}-${day.padStart(2, "0")}`;
  const time = /^\d{4}-\d\d-\d\d$/.test(date) ? Date.parse(date) : NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(date) ? date : undefined;
}
