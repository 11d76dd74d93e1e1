/** What became of the differences that an alert told of: put back in ZITADEL, or only declared. */
import { SENSITIVE } from "../model/declared";
import { changeKey, type Finding, settingOf } from "../model/findings";
import type { Change, LastChange } from "../model/report";
import { type Settings, valuesOf } from "../model/subject";
import { editPhrase } from "../report/editors";
import { abridged, changeLine, changeValues } from "../report/phrases";
import { visible } from "../report/visible";
import { compareText } from "../util/text";
import { type Alert, type AlertApp, linesOf, short, shortChange } from "./alert";

const MOST_SHOWN = 2;
const LONGEST_VALUE = 150;

/** Why a drifted subject is in sync again. `live` is the subject as it is now. */
export function whyInSync({ changes, changeCount }: AlertApp, live: Settings | undefined): string {
  if (!live) return "back in sync";
  const declared = changes.filter((change) => isStillLive(change, live));
  if (declared.length > 0)
    return nowDeclared(
      declared.map(stillLiveLine),
      declared.map(({ madeBy }) => madeBy),
    );
  // A deploy may have written a third value, and the alert holds only the worst of many changes.
  const isPutBack = ({ desired, ...change }: Change): boolean =>
    !isMasked({ desired, ...change }) &&
    (desired === undefined || desired === SENSITIVE || holds(live, change, desired));
  return changeCount === changes.length && changes.every(isPutBack) ? "put back in ZITADEL" : "back in sync";
}

export function whyManaged({ madeBy }: AlertApp): string {
  return nowDeclared([`It is still live${madeBy ? `, created by ${editPhrase(madeBy)}` : ""}`], [madeBy]);
}

export function whyNotMissing({ madeBy }: AlertApp): string {
  const gone = `It is still gone${madeBy ? `, deleted by ${editPhrase(madeBy)}` : ""}`;
  return [`no longer declared: ${ONLY_THE_STATE}`, gone, ...ruleFor([madeBy])].join(". ");
}

const ONLY_THE_STATE = "only the state or the code changed, and nothing was put back";

function nowDeclared(facts: readonly string[], edits: readonly (LastChange | undefined)[]): string {
  return [
    `now declared: ${ONLY_THE_STATE}`,
    ...abridged(facts, MOST_SHOWN, "change"),
    ...ruleFor(edits),
  ].join(". ");
}

/** An apply also copies a tampered value into the state, so only the reader can tell whether this was a deploy. */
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
export function changedLines(finding: Finding, { app, lines }: Alert, live: Settings = {}): string[] {
  if (finding.status !== "drifted" || app?.status !== "drifted") {
    const isNew = (line: string): boolean => !lines.includes(line);
    return linesOf(finding).toSorted((a, b) => Number(isNew(b)) - Number(isNew(a)));
  }
  const told = new Set(app.changes.map(changeKey));
  const keyOf = (change: Change): string => changeKey(shortChange(change));
  const editedAt = ({ madeBy }: Change): string => madeBy?.at ?? "";
  // An alert holds only its worst changes, so of the others the newest edit goes first.
  const fresh = finding.changes
    .filter((change) => !told.has(keyOf(change)))
    .sort((a, b) => (app.changeCount > told.size ? compareText(editedAt(b), editedAt(a)) : 0));
  const standing = finding.changes.filter((change) => told.has(keyOf(change)));
  const ended = app.changes
    .filter((change) => !standing.some((each) => keyOf(each) === changeKey(change)))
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
