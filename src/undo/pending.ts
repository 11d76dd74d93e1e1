/** The script that makes the pending changes of constructs. It takes undo's steps, towards the code's values. */
import { compare } from "../compare/compare";
import type { Declared } from "../model/declared";
import { changeKey } from "../model/findings";
import type { Found } from "../model/live";
import type { Change, PendingApp, Report, SubjectReport } from "../model/report";
import { kindOf, sameValue, valuesOf } from "../model/subject";
import { abridged, pendingLine, shownValue, subjectLabel } from "../report/phrases";
import { visible } from "../report/visible";
import { DEFAULTS } from "../resources";
import { undoOf } from "./plan";
import { renderScript, type ScriptEntry, type ScriptWords } from "./script";

const MOST_CHANGES_SHOWN = 20;

const WORDS: ScriptWords = {
  purpose: "Makes the changes of the code that were pending in zitadel-drift's check",
  done: "applied",
  nothing: "Nothing to apply.",
  legend: "Key: + is added   - is removed   ~ live -> declared",
};

/** A subject that is live, and whose construct the code has changed. */
export interface ChangedSubject {
  readonly declared: Declared;
  readonly reading: Found;
  readonly entry: SubjectReport;
}

export function renderApplyScript(
  report: Report,
  changed: readonly ChangedSubject[],
  wholeOnes: readonly PendingApp[],
): string {
  return renderScript(report, [...changed.map(entryForChanged), ...wholeOnes.map(entryForWhole)], WORDS);
}

function entryForChanged(subject: ChangedSubject): ScriptEntry {
  const { declared, reading, entry } = subject;
  const coded = {
    ...declared,
    ...(declared.planned?.action === "apply" && {
      type: declared.planned.type,
      settings: declared.planned.settings,
    }),
    planned: undefined,
  };
  const changes = changesToMake(subject, coded);
  const lines = changes.map(({ desired, live, ...change }) =>
    pendingLine({ ...change, applied: live, planned: desired }),
  );
  // To the steps, drift is like an ignored change: it stays as it is live.
  const drift = entry.changes.map((change) => ({ ...change, ignoredBy: { reason: "drift" } }));
  const ignored = [...(entry.ignored ?? []), ...drift];
  return {
    subject: entry,
    heading: [subjectLabel(entry), ...indented(abridged(lines, MOST_CHANGES_SHOWN, "change"))],
    undo: undoOf(coded, reading, { ...entry, changes, ignored }, { isPending: true }),
  };
}

/** What sets ZITADEL apart from the code and not from the base. The rest is drift, which is for `undo`. */
function changesToMake({ declared, reading: { live }, entry }: ChangedSubject, coded: Declared): Change[] {
  const actual = { ...live, type: live.type ?? declared.type };
  const drift = new Set(compare(declared, actual).map(changeKey));
  const fields = new Set(entry.pending?.flatMap(({ field, byHand }) => (byHand ? field : [])));
  return compare(coded, actual).filter((change) => fields.has(change.field) && !drift.has(changeKey(change)));
}

/** A new app comes with a secret, and a deleted one cannot be brought back. So both are left to a person. */
function entryForWhole(app: PendingApp): ScriptEntry {
  const { address, name = address, type, action, consoleUrl } = app;
  const subject = { address, name, type };
  const where = `in the Console${consoleUrl ? `: ${consoleUrl}` : "."}`;
  const isNew = action === "create";
  const advice = isNew
    ? `It is new. Make this ${kindOf(app)}, with the settings that this script lists, ${where}`
    : `The code no longer declares it. Once nothing uses this ${kindOf(app)}, delete it ${where}`;
  return {
    subject,
    heading: [
      `${subjectLabel(subject)} ${isNew ? "is new" : "is no longer declared"}`,
      ...indented(settingLines(app)),
    ],
    undo: { steps: [], beyond: [{ advice }] },
  };
}

/** All that differs from ZITADEL's defaults. */
function settingLines({ type, declared = {} }: PendingApp): string[] {
  if (type === undefined || type === "resource") return [];
  const lines = Object.entries(declared)
    .filter(([name, value]) => !sameValue(value, DEFAULTS[type][name]))
    .flatMap(([name, value]) => valuesOf(value).map((each) => `${visible(name)}: ${shownValue(name, each)}`));
  return lines.length > 0 ? [`type: ${type}`, ...lines, "Every other setting has its default."] : [];
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
