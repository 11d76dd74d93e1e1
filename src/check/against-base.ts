/** Holds one subject against its base. `whichSideMoved` decides each value, and this applies what it decides. */

import { isConcealed } from "../compare/concealed-values";
import { changeFinder, hasValue, isInCode, sideKey, valuesBetween, withSide } from "../compare/edited-values";
import type { Examined } from "../compare/examined";
import { judge } from "../compare/judge";
import { type Move, type Sides, whichSideMoved } from "../compare/three-sides";
import { attribute } from "../events/attribution";
import { creatorsOf } from "../events/editors";
import type { EditedValue } from "../model/base";
import type { Declared } from "../model/declared";
import type { Timeline } from "../model/edits";
import { identityIn } from "../model/field";
import { editsNamedIn } from "../model/findings";
import type { Live } from "../model/live";
import type { LastChange } from "../model/report";
import { elementSettings, ofElement, propOf } from "../model/setting-names";
import { type Config, hasElement, type Settings, type SubjectType } from "../model/subject";
import { fieldOf } from "../resources";
import { MICROS_PER_MS } from "../util/time";
import type { BaseFacts, TrackedValue } from "./checked";
import { isCodeChange } from "./code-changes";
import { editorOf, type Evidence, plannedAs } from "./evidence";
import { markChanges } from "./mark-changes";
import { editedValuesOf } from "./outside-edits";

/** A state can be written long after the refresh that read a value. */
const REMEMBERED_MS = 24 * 3_600_000;

/**
 * The subject as it would be judged if the state had taken no value from an outside edit, and with what only the
 * code changed as pending. Its `declared` then has the base's values.
 */
export function againstBase(
  given: Examined,
  declared: Declared,
  code: string | undefined,
  evidence: Evidence,
): Examined & BaseFacts {
  const { reading, verdict } = given;
  const { type, id } = declared;
  const live = reading.outcome === "found" ? reading.live : undefined;
  const isReplaced = live && ((id ?? live.id) !== live.id || (live.type ?? type) !== type);
  if (reading.outcome === "failed" || isReplaced) return given;
  const values = editedValuesOf(given, declared, evidence).map((value) =>
    ifLiveAgain(value, type, live, evidence),
  );
  if (values.length === 0 && verdict.status !== "drifted") return given;

  const sidesOf = (value: EditedValue, isInSource: boolean): Sides => ({
    ...editorOf(value, declared, evidence),
    isLive: hasValue(type, live?.settings, value),
    isInSource,
    isInCode: isInSource && isInCode(declared, value, plannedAs(declared, evidence)),
    isTold: value.isTold ?? false,
    isGraceOver: evidence.now >= (value.codeChangedAt ?? Infinity) + evidence.graceMs,
  });
  const decide = (value: EditedValue, isInSource: boolean): Decided => {
    const sides = sidesOf(value, isInSource);
    return { value, sides, move: whichSideMoved(sides) };
  };

  const isInSource = (value: EditedValue): boolean => hasValue(type, declared.settings, value);
  const agreed = values.filter(isInSource).map((value) => decide(value, true));
  const copied = agreed.filter(isCopied);
  const base = withoutCopied(
    declared,
    copied.map(({ value }) => value),
    given.ownEdits?.timeline,
  );

  const known = new Map(
    values.filter((value) => !isInSource(value)).map((value) => [sideKey(type, value), value]),
  );
  const copiedKeys = new Set(copied.map(({ value }) => sideKey(type, value)));
  for (const value of valuesBetween(type, base.declared.settings, live?.settings ?? {})) {
    const key = sideKey(type, value);
    if (copiedKeys.has(key)) continue;
    const isFromCode = !known.has(key) && isCodeChange(value, given, code, evidence);
    known.set(key, { ...known.get(key), ...value, ...(isFromCode && { codeChangedAt: evidence.now }) });
  }
  const differing = [...known.values()].map((value) => decide(value, false));

  const subject = judgedBy(withPending(base.declared, differing), given, evidence);
  const changesOf = changeFinder(base.declared, subject.verdict.changes);
  const tracked = [...copied, ...differing].map(({ value, move }): TrackedValue => {
    const changes =
      move === "put back" ? [] : isConcealed(value.before) ? (value.reported ?? []) : changesOf(value);
    return { value, move, changes };
  });
  const marked = markChanges(subject, declared, tracked, evidence);
  const outsideEdits = declared.deploy ? outsideEditsOf(copied, differing, given, evidence) : [];
  const stale = copied.filter(({ move }) => move === "put back").map(({ value }) => propOf(value.setting));
  const notes = [...new Set(stale)].map(
    (setting) =>
      `An outside edit of ${setting} has been put back, and the state still has its value. Refresh the state.`,
  );
  const after = marked.subject.verdict;
  return {
    ...marked.subject,
    verdict: {
      ...after,
      ...(notes.length > 0 && { notes: [...(after.notes ?? []), ...notes] }),
      ...(outsideEdits.length > 0 && after.status === "drifted" && { outsideEdits }),
    },
    edited: marked.tracked.flatMap((each) => toRemember(each, marked.subject, declared, evidence)),
    excused: agreed
      .filter((each) => !isCopied(each) && each.value.isTold)
      .map(({ value, sides }) => ({ setting: value.setting, ...sides })),
    isBaseIncomplete: base.isIncomplete,
  };
}

interface Decided {
  readonly value: EditedValue;
  readonly sides: Sides;
  readonly move: Move;
}

/** Of a value that the source has: true if only a refresh put it there. */
function isCopied({ move }: Decided): boolean {
  return move === "taken" || move === "put back";
}

/** A value that was put back, and is live again with no edit that we followed. A lesser role follows none. */
function ifLiveAgain(
  value: EditedValue,
  type: SubjectType,
  live: Live | undefined,
  { hasValues }: Evidence,
): EditedValue {
  if (value.overAt === undefined || !hasValue(type, live?.settings, value)) return value;
  const { setting, before, after } = value;
  return hasValues ? { ...value, overAt: undefined } : { setting, before, after };
}

/** The edits to name in a command that has to find these values later, whatever the state has by then. */
function outsideEditsOf(
  copied: readonly Decided[],
  differing: readonly Decided[],
  subject: Examined,
  { lastSeen }: Evidence,
): LastChange[] {
  const creators = creatorsOf(subject.ownEdits);
  // An alert's commands are run later, maybe after a refresh. What a creator set is most likely a slow deploy.
  const mayBeCopied = ({ move, sides, value }: Decided): boolean =>
    move === "drift" &&
    (sides.movedBy === "another account" ||
      (sides.movedBy === "anybody" && !creators.has(value.madeBy?.editorId)));
  const values = [...copied, ...(lastSeen ? differing.filter(mayBeCopied) : [])];
  return [
    ...new Map(
      values.flatMap(({ value }) => editsNamedIn(value).slice(0, 1)).map((edit) => [edit.id, edit]),
    ).values(),
  ];
}

/** The declaration with the base's value in the place of each that the state copied. */
function withoutCopied(
  declared: Declared,
  copied: readonly EditedValue[],
  timeline: Timeline | undefined,
): { declared: Declared; isIncomplete?: boolean } {
  if (copied.length === 0) return { declared };
  const { type, settings, planned } = declared;
  const known = copied.filter(({ before }) => !isConcealed(before));
  // A refresh drops a deleted element with all its settings, which only the events still have.
  const ofElements = known.flatMap(({ setting, before, after }) => {
    const field = fieldOf(type, setting);
    if (!field?.elements || after !== undefined) return [];
    const id = identityIn(field, String(before));
    const last = timeline?.moments.findLast((moment) =>
      hasElement(moment.settings?.[setting], String(before)),
    );
    return [last?.settings && ofElement(setting, id, elementSettings(last.settings, setting, id))];
  });
  const inPlan = (config: Config): Config => ({
    ...config,
    settings: withSide(
      type,
      config.settings,
      known.filter((value) => hasValue(type, config.settings, value)),
      "before",
    ),
  });
  return {
    declared: {
      ...declared,
      settings: Object.assign({}, ...ofElements, withSide(type, settings, known, "before")) as Settings,
      planned: planned?.action === "apply" ? { ...planned, ...inPlan(planned) } : planned,
    },
    isIncomplete: known.length < copied.length || ofElements.includes(undefined),
  };
}

/** As for a plan: `settings` is what was last applied, and `planned` is the code. */
function withPending(declared: Declared, differing: readonly Decided[]): Declared {
  const pending = differing.flatMap(({ value, move }) => (move === "pending" ? value : []));
  if (pending.length === 0) return declared;
  const { type, settings } = declared;
  return {
    ...declared,
    settings: withSide(type, settings, pending, "after"),
    planned: { action: "apply", type, settings },
  };
}

function judgedBy(declared: Declared, given: Examined, { now }: Evidence): Examined {
  if (declared === given.declared) return given;
  const { reading, overrides, ownEdits } = given;
  const { notCompared, lastChange } = given.verdict;
  const verdict = judge(declared, reading, overrides);
  const examined = {
    ...given,
    declared,
    verdict: { ...verdict, notCompared, ...(verdict.status !== "in_sync" && { lastChange }) },
  };
  return attribute(examined, ownEdits?.log, now * MICROS_PER_MS);
}

/** Empty if the next check does not need it. */
function toRemember(
  tracked: TrackedValue,
  subject: Examined,
  declared: Declared,
  evidence: Evidence,
): TrackedValue[] {
  const { value, move, changes } = tracked;
  if (move !== "put back") return move === "pending" || changes.length > 0 ? [tracked] : [];

  const { type, settings } = declared;
  const live = subject.reading.outcome === "found" ? subject.reading.live.settings : {};
  const isUnread = value.setting in settings && !(value.setting in live);
  // An edit can come between the read of a subject and the read of its events.
  if (isUnread || hasValue(type, subject.ownEdits?.replayed, value)) return [tracked];

  const { overAt = evidence.now } = value;
  const isOutside = !["a deployer", "the code"].includes(editorOf(value, declared, evidence).movedBy);
  const mayYetBeCopied =
    declared.deploy && evidence.hasValues && isOutside && evidence.now - overAt < REMEMBERED_MS;
  return hasValue(type, settings, value) || mayYetBeCopied
    ? [{ ...tracked, value: { ...value, overAt } }]
    : [];
}
