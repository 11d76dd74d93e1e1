import { type Field, fullWord, shownElement } from "../model/field";
import type { LivePart } from "../model/live";
import type { Change } from "../model/report";
import { elementSettings, parseElementSetting, propOf } from "../model/setting-names";
import { type Stored, storedIn } from "../model/stored";
import { elementsOf, type NotCompared, type Settings, type SubjectType, type Value } from "../model/subject";
import type { Call, ManualStep, Step, Test } from "../model/undo";
import { isRecord } from "../util/collections";
import { namesIn } from "./events";

/** What each planner is given: both sides of a subject in full, and the changes to take back. */
export interface Drift {
  readonly type: SubjectType;
  readonly projectId: string;
  readonly id: string;
  readonly sequence: number;
  readonly declared: Settings;
  readonly live: Settings;
  readonly stored?: readonly Stored[];
  readonly changes: readonly Change[];
  readonly ignored: readonly Change[];
  /** Whether Terraform resources declare it, so that a later plan reads what is written. */
  readonly isProvisioned: boolean;
  /** The changes are the code's own, and not applied yet. What they add was never live. */
  readonly isPending: boolean;
  /** The lists that Terraform code leaves empty, and whether that code is TypeScript. */
  readonly emptyInCode: readonly string[];
  readonly isTypeScript: boolean;
  /** It has the keys of replies that this release does not know. */
  readonly notCompared: readonly NotCompared[];
  /** Settings whose value must stay out of the report, even where live and declared agree. */
  readonly sensitive: readonly string[];
}

/** Steps run in the order of the resources, but for those that must come first or last. */
export type Plan = readonly ((Step | ManualStep) & { readonly turn?: "first" | "last" })[];

export function inTurn(turn: "first" | "last", plan: Plan): Plan {
  return plan.map((part) => ({ ...part, turn }));
}

/** One write to an app or a project itself. */
export interface Edit {
  readonly fields: readonly string[];
  readonly write: Call;
  readonly asUndone: readonly Test[];
}

export function changesTo({ changes }: Drift, field: string): Change[] {
  return changes.filter((change) => change.field === field);
}

export function differs(drift: Drift, field: string): boolean {
  return changesTo(drift, field).length > 0;
}

/** The elements of a set that count as only declared, or as only live. */
export function sideOf(drift: Drift, field: Field, side: "desired" | "live"): string[] {
  const shown = new Set(changesTo(drift, field.name).map((change) => change[side]));
  const [own, other] = side === "live" ? [drift.live, drift.declared] : [drift.declared, drift.live];
  const onBothSides = new Set(elementsOf(other[field.name]));
  return elementsOf(own[field.name]).filter(
    (element) => !onBothSides.has(element) && shown.has(shownElement(field, element)),
  );
}

/** A setting once the changes that count are taken back. What is ignored or pending stays as it is live. */
export function restored(drift: Drift, field: Field): Value {
  const live = drift.live[field.name];
  if (field.kind !== "set") return (differs(drift, field.name) ? drift.declared[field.name] : live) ?? "";
  const added = new Set(sideOf(drift, field, "live"));
  return [...elementsOf(live).filter((element) => !added.has(element)), ...sideOf(drift, field, "desired")];
}

/** The drift of one element of a list, with its settings under their own names. */
export function driftOfElement(drift: Drift, list: string, id: string): Drift {
  const own = (name: string): string[] => {
    const element = parseElementSetting(name);
    return element?.list === list && element.id === id ? [element.name] : [];
  };
  return {
    ...drift,
    declared: elementSettings(drift.declared, list, id),
    live: elementSettings(drift.live, list, id),
    changes: drift.changes.flatMap((change) => own(change.field).map((field) => ({ ...change, field }))),
    sensitive: drift.sensitive.flatMap(own),
  };
}

/** The elements that run, in the declared order where that counts. One that is not declared keeps its place. */
export function inDeclaredOrder<T>(
  drift: Drift,
  order: string,
  running: readonly T[],
  identity: (each: T) => string,
): T[] {
  const declared =
    differs(drift, order) || !drift.ignored.some(({ field }) => field === order)
      ? elementsOf(drift.declared[order])
      : [];
  const placeOf = (each: T): number => declared.indexOf(identity(each));
  const sorted = running.filter((each) => placeOf(each) >= 0).sort((a, b) => placeOf(a) - placeOf(b));
  return running.map((each) => (placeOf(each) < 0 ? each : (sorted.shift() ?? each)));
}

export function byHand(fields: readonly string[], advice: string): ManualStep[] {
  return fields.map((field) => ({ field, advice }));
}

export function wouldOverwrite(fields: readonly string[], other: string, why: string): ManualStep[] {
  return byHand(fields, `ZITADEL writes it only together with ${other}, ${why}. Set it in the Console.`);
}

export const IS_SENSITIVE = "whose value is kept out of reports";

export const IS_UNKNOWN = "which this version does not know, and so would reset";

/** The keys that a reply had and no row claims. `label` is the start of their names. */
export function unknownKeysOf({ notCompared = [] }: Pick<LivePart, "notCompared">, label = ""): string[] {
  return notCompared.flatMap(({ field, unknown }) => (unknown && field.startsWith(label) ? field : []));
}

export function stateEdits(drift: Drift, path: string, prefix: string): Edit[] {
  if (!differs(drift, "state")) return [];
  const state = String(drift.declared.state);
  return [
    {
      fields: ["state"],
      write: switchCall(path, state === "active"),
      asUndone: [has("state", prefix + state.toUpperCase())],
    },
  ];
}

export function switchCall(path: string, on: boolean): Call {
  return { method: "POST", path: `${path}/${on ? "_reactivate" : "_deactivate"}`, body: {} };
}

/** Any write moves the sequence, so all edits of one app or project stand behind one guard. */
export function inOneStep(
  { id, sequence }: Drift,
  path: string,
  parts: readonly (Edit | ManualStep)[],
): Plan {
  const edits = parts.filter((part) => "write" in part);
  const left = parts.filter((part) => "advice" in part);
  if (edits.length === 0) return left;
  const tests = edits.map(({ asUndone }) => asUndone);
  const readsAgain = (each: readonly Test[]): boolean => each.some((test) => "read" in test);
  const step: Step = {
    title: `set ${edits.flatMap(({ fields }) => fields).join(", ")}`,
    read: { method: "GET", path },
    asChecked: [has("sequence", String(sequence))],
    writes: edits.map(({ write }) => write),
    asUndone: [
      has("id", id),
      ...tests.filter((each) => !readsAgain(each)),
      ...tests.filter(readsAgain),
    ].flat(),
  };
  return [step, ...left];
}

/** Tests on ZITADEL's replies. Live text cannot pass for `"key":`, as JSON escapes the quotes in a string. */

export function has(key: string, value?: unknown): Test {
  return { has: member(key, value) };
}

export function lacks(key: string, value?: unknown): Test {
  return { lacks: member(key, value) };
}

/** ZITADEL leaves out most zero values, but sends those of a field that protobuf marks as optional. */
function holdsZero(key: string, zero: unknown): Test {
  return { has: member(key, zero), orLacks: member(key, undefined) };
}

export function holdsValue(key: string, value: unknown): Test {
  if (value === false) return lacks(key, true);
  if (value === "") return holdsZero(key, value);
  return Array.isArray(value) && value.length === 0 ? lacks(key) : has(key, value);
}

function member(key: string, value: unknown): string {
  return `"${key}":${value === undefined ? "" : JSON.stringify(value)}`;
}

/** A canonical value as ZITADEL's JSON spells it. */
export function toApi(field: Field, value: Value): unknown {
  if (field.encoding?.toApi) return field.encoding.toApi(value);
  if (typeof value === "boolean") return value;
  if (typeof value === "object") return value.map((element) => toApi(field, element));
  if (field.words) return fullWord(field.words, value);
  // Protobuf writes 3, 6 or 9 decimals.
  if (field.kind === "duration")
    return value.replace(/(?<=\.)\d+/, (digits) => digits.padEnd(Math.ceil(digits.length / 3) * 3, "0"));
  return value;
}

/** What a reply shows once a setting has this value. */
export function shownAs(field: Field, value: Value): readonly Test[] {
  if (field.encoding?.shownAs) return field.encoding.shownAs(value);
  const key = (field.api ?? field.name).replace(/.*\./, "");
  const isZero = field.kind === "enum" && field.words?.numbers[String(value)] === 0;
  return [(isZero ? holdsZero : holdsValue)(key, toApi(field, value))];
}

/** A request's body with these settings in place. */
export function withSettings(
  body: Readonly<Record<string, unknown>>,
  fields: readonly Field[],
  values: Settings,
): Record<string, unknown> {
  const put = (
    object: unknown,
    [key = "", ...inner]: readonly string[],
    value: unknown,
  ): Record<string, unknown> => {
    const outer = isRecord(object) ? object : {};
    return { ...outer, [key]: inner.length === 0 ? value : put(outer[key], inner, value) };
  };
  return fields.reduce(
    (whole, field) =>
      put(whole, (field.api ?? field.name).split("."), toApi(field, values[field.name] ?? "")),
    { ...body },
  );
}

export interface UpdateRoutes {
  readonly read: Call;
  /** Its body has what the request needs besides the settings. */
  readonly write: Call;
  /** What the step's title calls the thing that has the settings, where that is not the subject. */
  readonly of?: string;
  /** Where the reply has a sequence of its own, which any edit moves. */
  readonly sequence?: number;
  /** The reply's keys that we do not know. The update would reset them, so with any it is left to a person. */
  readonly unknown?: readonly string[];
}

/** Puts settings back with an update that takes all of `fields`, and resets what it is not given. */
export function updateAll(
  drift: Drift,
  fields: readonly Field[],
  { read, write, of, sequence, unknown = [] }: UpdateRoutes,
): Plan {
  const changed = fields.filter(({ name }) => differs(drift, name));
  if (changed.length === 0) return [];
  const hidden = fields.find(({ name }) => drift.sensitive.includes(name));
  if (hidden) return wouldOverwrite(namesIn(changed), hidden.name, IS_SENSITIVE);
  if (unknown.length > 0) return wouldOverwrite(namesIn(changed), unknown.join(", "), IS_UNKNOWN);
  const after = Object.fromEntries(fields.map((field) => [field.name, restored(drift, field)]));
  // A reply has a list in ZITADEL's order, and we have it sorted.
  const asLive = fields.flatMap((field) => {
    const value = drift.live[field.name] ?? "";
    return elementsOf(value).length > 1
      ? elementsOf(value).map((element) => ({ has: JSON.stringify(toApi(field, element)) }))
      : shownAs(field, value);
  });
  return [
    {
      title: `set ${namesIn(changed).join(", ")}${of === undefined ? "" : ` of ${of}`}`,
      read,
      asChecked: sequence === undefined ? asLive : [has("sequence", String(sequence))],
      writes: [{ ...write, body: withSettings(write.body ?? {}, fields, after) }],
      asUndone: changed.flatMap((field) => shownAs(field, after[field.name] ?? "")),
    },
  ];
}

const MAY_BE_SECRET = /(secret|password|key|token)s?$/i;

export function restoredValues(drift: Drift, fields: readonly Field[]): Settings {
  return Object.fromEntries(
    fields
      .filter(({ name }) => drift.changes.some(({ field }) => field === name))
      .map((field) => [field.name, restored(drift, field)]),
  );
}

/** ZITADEL resets what an update leaves out. So this sends back all of `kept`, with `values` in place. */
export function rewrite(
  drift: Drift,
  path: string,
  rows: readonly Field[],
  values: Settings,
  kept = storedIn(drift.stored, "config")?.config ?? {},
): (Edit | ManualStep)[] {
  const fields = rows.filter(({ name }) => name in values);
  if (fields.length === 0) return [];
  const refusal = refusalOf(drift, kept, rows);
  if (refusal) return wouldOverwrite(namesIn(fields), refusal.other, refusal.why);
  const asUndone = fields.flatMap((field) => shownAs(field, values[field.name] ?? ""));
  return [
    {
      fields: namesIn(fields),
      write: { method: "PUT", path, body: withSettings(kept, fields, values) },
      asUndone,
    },
  ];
}

/** A setting that the update would reset, and that the report cannot hold. */
export function refusalOf(
  { stored, sensitive }: Drift,
  body: Readonly<Record<string, unknown>>,
  rows: readonly Field[],
): { other: string; why: string } | undefined {
  const hidden = sensitive.find((name) => propOf(name) in body);
  if (hidden) return { other: hidden, why: IS_SENSITIVE };
  const secret = Object.keys(body).find((key) => MAY_BE_SECRET.test(key) && !namesIn(rows).includes(key));
  if (secret) return { other: secret, why: "which this version does not know, and which may be a secret" };
  return storedIn(stored, "config")?.isPartial
    ? { other: "newer settings", why: "which only a check with --protocol json can read" }
    : undefined;
}

export function searchCall(list: string, body: Call["body"] = {}): Call {
  return { method: "POST", path: `${list}/_search`, body };
}
