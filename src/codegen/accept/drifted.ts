import type { CheckedDeclared } from "../../check/checked";
import type { Declared } from "../../model/declared";
import type { Live } from "../../model/live";
import type { Origin } from "../../model/origin";
import { propValue, text } from "../../model/prop-value";
import { propOf } from "../../model/setting-names";
import { sameValue } from "../../model/subject";
import { DEFAULTS, FIELDS_OF } from "../../resources";
import { readSettings } from "../../resources/props";
import type { PropProblem } from "../../resources/resource";
import { explain, UserError } from "../../util/errors";
import type { Props } from "../props";
import { CLASSES } from "../stack-code";
import type { SourceEdit } from "../syntax/edit";
import { PropsText } from "../syntax/props-text";
import { indentAt, insertion } from "../syntax/splice";
import { bare, memberFor, rangeOf } from "../syntax/syntax";
import { propLine } from "../typescript";
import type { AcceptStep, Expectation, Left } from "./outcome";
import { type CallSite, NOT_AS_CHECKED, SharedCodeError, type StackSource } from "./stack";
import { isSensitiveSetting, NOT_PRINTED, statedBy, type Update } from "./updates";
import { writeSetting } from "./write-setting";

const NOW_BY_XML = "The declaration now holds the live XML in place of its metadataUrl.";

/** Writes each update into every construct that states the setting. What cannot be written holds up no other. */
export function acceptDrift(
  subject: CheckedDeclared,
  live: Live,
  updates: readonly Update[],
  stack: StackSource,
): AcceptStep {
  const { declared, entry } = subject;
  const left: Left[] = [];
  const leave = (update: Update, error: unknown, place: Origin | undefined): void => {
    left.push(byHand(declared, update, error, place));
  };
  const holders = new Map<Declared, Update[]>();
  for (const update of updates) {
    try {
      if (isSensitiveSetting(declared, update.setting)) throw new UserError(NOT_PRINTED);
      if (update.obstacle) throw new UserError(update.obstacle);
      const constructs = stack.constructsOf(subject);
      // What follows from the instance is stated nowhere yet, so it goes into the subject's own construct.
      const isInherited = declared.inherited?.includes(update.setting);
      for (const holder of isInherited ? constructs.slice(0, 1) : holdersOf(update, constructs))
        holders.set(holder, [...(holders.get(holder) ?? []), update]);
    } catch (error) {
      leave(update, error, declared.origin);
    }
  }

  const edits: SourceEdit[] = [];
  const expectations: Expectation[] = [];
  const written = new Set<Update>();
  for (const [holder, own] of holders) {
    const writable = own.filter((update) => {
      let callSite: CallSite | undefined;
      try {
        callSite = stack.locate(holder);
        return editsFor(callSite, [update], holder, live).length > 0;
      } catch (error) {
        leave(update, error, callSite ? placeOf(callSite, update) : holder.origin);
        return false;
      }
    });
    const valid = withoutRefused(holder, writable, (update, { prop, message }) => {
      const advice = `A stack cannot declare it so: ${prop} ${message}`;
      left.push({ changes: update.changes, place: holder.origin, advice });
    });
    if (valid.length === 0) continue;
    edits.push(...editsFor(stack.locate(holder), valid, holder, live));
    expectations.push({
      address: holder.address,
      isMetBy: (now) =>
        valid.every(({ setting, after }) => now && sameValue(statedBy(now, setting) ?? "", after)),
    });
    for (const update of valid) written.add(update);
  }
  const accepted = written.size > 0 ? [...written].flatMap(({ changes }) => changes) : undefined;
  const leavesUrl = [...written].some(({ field, before }) => field?.document && before === undefined);
  return { outcome: { entry, accepted, left, notes: leavesUrl ? [NOW_BY_XML] : [] }, edits, expectations };
}

/** A default may only mean that a construct leaves the setting out, so then the first one will do. */
function holdersOf({ setting, before }: Update, constructs: readonly Declared[]): Declared[] {
  const holders = constructs.filter((construct) => sameValue(statedBy(construct, setting), before));
  const [first] = holders;
  if (!first) throw new UserError(NOT_AS_CHECKED);
  return sameValue(DEFAULTS[first.type][setting], before) ? [first] : holders;
}

function editsFor(
  { source, call }: CallSite,
  updates: readonly Update[],
  holder: Declared,
  live: Live,
): SourceEdit[] {
  const [, id = call, given] = call.arguments;
  const range = rangeOf(given ?? id);
  const code = indentAt(source.text, range.start) + (given ? source.codeOf(given) : "{}");
  const props = updates.reduce(
    (edited, update) => writeSetting(edited, update, holder, live),
    new PropsText(code, source.file, source.style),
  );
  const edit = {
    source,
    splice: given ? { ...range, text: props.code } : insertion(range.end, `, ${props.code}`),
  };
  if (!live.type || !updates.some(({ setting }) => setting === "type")) return [edit];
  const name = CLASSES[live.type];
  const splice = { ...rangeOf(call.callee), text: source.spell(name) };
  return [edit, { source, splice, uses: [name], dropsNames: true }];
}

/** Drops what the constructs would refuse: a grant newer than this version, or a response type without its grant. */
function withoutRefused(
  holder: Declared,
  updates: readonly Update[],
  refuse: (update: Update, problem: PropProblem) => void,
): readonly Update[] {
  const earlier = problemsWith(holder, []).map(({ message }) => message);
  const problemOf = (some: readonly Update[]): PropProblem | undefined =>
    problemsWith(holder, some).find(({ message }) => !earlier.includes(message));
  const problem = problemOf(updates);
  const without = (culprit: Update): Update[] => updates.filter((update) => update !== culprit);
  const culprit =
    problem &&
    (updates.find(({ setting }) => setting === problem.prop) ??
      updates.find((update) => problemOf(without(update))?.message !== problem.message));
  if (!culprit) return updates;
  refuse(culprit, problem);
  return withoutRefused(holder, without(culprit), refuse);
}

function problemsWith(holder: Declared, updates: readonly Update[]): readonly PropProblem[] {
  const { type, settings, ignoreChanges = [], notCompared = [] } = holder;
  const props: Props = {};
  for (const field of FIELDS_OF[type]) {
    const value = updates.find(({ setting }) => setting === field.name)?.after ?? settings[field.name];
    if (value === undefined || sameValue(value, field.default)) continue;
    const [prop = "", inner] = field.name.split(".");
    const typed = propValue(field, value);
    props[prop] = inner === undefined ? typed : { ...(props[prop] as object), [inner]: typed };
  }
  for (const { name, serves } of FIELDS_OF[type])
    if (serves && props[serves]) Reflect.deleteProperty(props, name);
  return readSettings(type, props, [...ignoreChanges, ...notCompared.map(({ field }) => field)]).problems;
}

/** The line of the prop, or of the spread that may hold it. */
function placeOf({ source, call }: CallSite, { setting }: Update): Origin {
  const props = call.arguments[2] && bare(call.arguments[2]);
  const member = props?.type === "ObjectExpression" ? memberFor(props, propOf(setting)) : undefined;
  return { file: source.file, line: (member ?? call).loc?.start.line ?? 1 };
}

function byHand(declared: Declared, update: Update, error: unknown, place: Origin | undefined): Left {
  const reason = explain(error);
  const { setting, field, changes, before, after } = update;
  if (setting === "type")
    return { changes, place, advice: `${reason} Declare it anew: zitadel-drift import prints it as it is.` };
  if (isSensitiveSetting(declared, setting)) return { changes, place, advice: NOT_PRINTED };
  const [, prop, inner] = /^(.*)\.(\w+)$/s.exec(setting) ?? [];
  const typed = field ? propValue(field, after) : text(String(after));
  const key = inner ?? setting;
  const where = inner
    ? ` in ${prop}`
    : field?.document && before === undefined
      ? " in place of metadataUrl"
      : "";
  return {
    changes,
    place,
    advice:
      error instanceof SharedCodeError
        ? `${reason} Give this one alone${where}:`
        : `${reason} For this declaration, write${where}:`,
    code: propLine(key, typed),
  };
}
