/** What became of the differences that an alert told of: put back in ZITADEL, or only declared. */
import type { ExcusedValue } from "../check/checked";
import type { Examined } from "../compare/examined";
import { isUnmanaged, SENSITIVE } from "../model/declared";
import { changeKey, type Finding, settingOf } from "../model/findings";
import type { Change, LastChange } from "../model/report";
import { type Settings, valuesOf } from "../model/subject";
import { editPhrase } from "../report/editors";
import { abridged, changeLine, changeValues } from "../report/phrases";
import { visible } from "../report/visible";
import { compareText } from "../util/text";
import { isSetAgain, linesOf, short, shortChange } from "./alert";
import type { Alert, AlertApp } from "./schemas";

const MOST_SHOWN = 2;
const LONGEST_VALUE = 150;

/** Why a drifted subject is in sync again. `live` is the subject as it is now. */
export function whyInSync(
  { changes, changeCount }: AlertApp,
  live: Settings | undefined,
  excused: readonly ExcusedValue[] = [],
): string {
  if (!live) return "back in sync";
  const stillLive = changes.filter((change) => isStillLive(change, live));
  if (stillLive.length > 0) {
    const isByCreator =
      excused.length > 0 && excused.every(({ movedBy, isInCode }) => movedBy === "a creator" && !isInCode);
    return [
      whyExcused(excused),
      ...abridged(stillLive.map(stillLiveLine), MOST_SHOWN, "change"),
      ...(isByCreator ? ruleFor(stillLive.map(({ madeBy }) => madeBy)) : []),
    ].join(". ");
  }
  if (changes.every(({ notApplied }) => notApplied)) return "back in sync";
  // A deploy may have written a third value, and the alert holds only the worst of many changes.
  const isPutBack = ({ desired, ...change }: Change): boolean =>
    !isMasked({ desired, ...change }) &&
    (desired === undefined || desired === SENSITIVE || holds(live, change, desired));
  return changeCount === changes.length && changes.every(isPutBack) ? "put back in ZITADEL" : "back in sync";
}

function whyExcused(excused: readonly ExcusedValue[]): string {
  const isSo = (test: (value: ExcusedValue) => boolean): boolean => excused.length > 0 && excused.every(test);
  if (isSo(({ isInCode }) => isInCode)) return "now declared: the code has it, and nothing was put back";
  if (isSo(({ isAccepted }) => isAccepted)) return "now accepted by an edit rule: nothing was put back";
  return `now declared: ${ONLY_THE_STATE}`;
}

/** `subject` is how it is declared now. */
export function whyManaged({ madeBy }: AlertApp, subject: Pick<Examined, "declared"> | undefined): string {
  const isInState = subject && !isUnmanaged(subject.declared) && subject.declared.deploy !== undefined;
  const live = `It is still live${madeBy ? `, created by ${editPhrase(madeBy)}` : ""}`;
  return [`now declared: ${ONLY_THE_STATE}`, live, ...(isInState ? ruleFor([madeBy]) : [])].join(". ");
}

export function whyNotMissing({ madeBy }: AlertApp): string {
  return `no longer declared: ${ONLY_THE_STATE}. It is still gone${madeBy ? `, deleted by ${editPhrase(madeBy)}` : ""}`;
}

const ONLY_THE_STATE = "only the state or the code changed, and nothing was put back";

/** Only for an account that created a declared resource. Any other may be the intruder. */
function ruleFor(edits: readonly (LastChange | undefined)[]): string[] {
  const [id, other] = new Set(edits.map((edit) => edit?.editorId));
  if (id === undefined || other !== undefined || !/^[\w-]{1,200}$/.test(id)) return [];
  return [
    `If that account is your pipeline, this ignore rule keeps its deploys quiet for up to --deploy-grace: { editor: "${id}", reason: Deploys }`,
  ];
}

function stillLiveLine(change: Change): string {
  const { live, desired, madeBy } = change;
  const value = changeValues({ live: live ?? desired }, LONGEST_VALUE);
  const [state, verb] = live === undefined ? ["gone", "removed"] : ["live", "set"];
  return `${visible(settingOf(change))} ${value} is still ${state}${madeBy ? `, ${verb} by ${editPhrase(madeBy)}` : ""}`;
}

export function isStillLive(change: Change, live: Settings): boolean {
  if (isMasked(change)) return false;
  return change.live === undefined
    ? !holds(live, change, change.desired ?? "")
    : holds(live, change, change.live);
}

/** The alert does not have the value, so it cannot be looked for. */
function isMasked({ field, live, desired }: Change): boolean {
  return `${field} ${live ?? desired}`.includes(SENSITIVE);
}

function holds(live: Settings, change: Pick<Change, "field" | "part">, value: string | boolean): boolean {
  return valuesOf(live[settingOf(change)]).some((each) => short(each) === value);
}

/** The lines of an alert that has changed, with what is new first. */
export function changedLines(finding: Finding, open: Alert, live: Settings = {}): string[] {
  const { app, lines } = open;
  if (finding.status !== "drifted" || app?.status !== "drifted") {
    const isNew = (line: string): boolean => !lines.includes(line);
    return linesOf(finding).toSorted((a, b) => Number(isNew(b)) - Number(isNew(a)));
  }
  const told = new Map(app.changes.map((change) => [changeKey(change), change]));
  const keyOf = (change: Change): string => changeKey(shortChange(change));
  const editedAt = ({ madeBy }: Change): string => madeBy?.at ?? "";
  const isNews = (change: Change): boolean =>
    !told.has(keyOf(change)) ||
    isSetAgain(change, open) ||
    told.get(keyOf(change))?.takenByState !== change.takenByState;
  // An alert holds only its worst changes, so of the others the newest edit goes first.
  const fresh = finding.changes
    .filter(isNews)
    .sort((a, b) => (app.changeCount > told.size ? compareText(editedAt(b), editedAt(a)) : 0));
  const standing = finding.changes.filter((change) => !isNews(change));
  const ended = app.changes
    .filter((change) => !finding.changes.some((each) => keyOf(each) === changeKey(change)))
    .filter(({ kind, field }) => kind !== "changed" || !fresh.some((each) => each.field === field))
    .map((change) =>
      isStillLive(change, live)
        ? `No longer drift, but ${stillLiveLine(change)}`
        : `${isMasked(change) ? "No longer drift" : "Put back"}: ${changeLine(change, Infinity, "was live")}`,
    );
  return [
    ...linesOf({ ...finding, changes: fresh }),
    ...ended,
    ...(standing.length > 0 ? ["As before:", ...linesOf({ ...finding, changes: standing })] : []),
  ];
}
