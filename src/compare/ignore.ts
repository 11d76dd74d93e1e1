import {
  type Declared,
  type IgnoreRule,
  isUnmanaged,
  type SubjectRef,
  type Unmanaged,
} from "../model/declared";
import { settingOf } from "../model/findings";
import { matchesGlob, matchesValueGlob } from "../model/glob";
import type { Change, IgnoredBy, IgnoredChange, LastChange, Notice, SubjectReport } from "../model/report";
import { standsFor } from "../model/setting-names";
import type { Settings } from "../model/subject";
import { FIELDS } from "../resources";
import { unlessEmpty } from "../util/collections";

/** Applies one run's ignore rules, and remembers which of them were of use. */
export class Ignorer {
  private readonly active: readonly IgnoreRule[];
  private readonly picking = new Set<IgnoreRule>();
  private readonly untested = new Set<IgnoreRule>();
  private readonly used = new Set<IgnoreRule>();

  constructor(
    private readonly rules: readonly IgnoreRule[],
    now: Date,
  ) {
    const today = now.toISOString().slice(0, 10);
    this.active = rules.filter(({ expires }) => expires === undefined || expires >= today);
  }

  apply(subject: SubjectReport, declared: Declared | Unmanaged): SubjectReport {
    const rules = this.active.filter((rule) => rule.editor === undefined && picks(rule, declared));
    for (const rule of rules) (subject.status === "unknown" ? this.untested : this.picking).add(rule);
    if (subject.status === "in_sync" || subject.status === "unknown") return subject;
    if (subject.status !== "drifted") {
      const ignoredBy = this.use(rules.filter(({ field }) => field === undefined));
      return { ...subject, ignoredBy };
    }
    const changes: Change[] = [];
    const ignored: IgnoredChange[] = [];
    for (const change of subject.changes) {
      const byRule = this.use(rules.filter((rule) => covers(rule, change, subject.live ?? {})));
      const ignoredBy = byRule ?? byDeclaration(change, declared);
      if (ignoredBy) ignored.push({ ...change, ignoredBy });
      else changes.push(change);
    }
    return {
      ...subject,
      status: changes.length > 0 ? "drifted" : "in_sync",
      changes,
      ignored: unlessEmpty(ignored),
    };
  }

  /** The rule that mutes an event. A value is muted only if it stayed within the rule for as long as it was live. */
  mutes(
    { change, madeBy, possiblyBy = [] }: Notice,
    declared: Declared | Unmanaged,
    liveChanges: readonly LiveChange[],
  ): IgnoredBy | undefined {
    const edits = madeBy ? [madeBy] : possiblyBy;
    const isBy = ({ editor }: IgnoreRule): boolean =>
      editor === undefined || (edits.length > 0 && edits.every(({ editorId }) => editorId === editor));
    const isAbout = (rule: IgnoreRule): boolean =>
      change
        ? liveChanges.every((seen) => covers(rule, seen.change, seen.settings))
        : rule.field === undefined;
    const byRule = this.use(
      this.active.filter((rule) => picks(rule, declared) && isBy(rule) && isAbout(rule)),
    );
    return byRule ?? (change && byDeclaration(change, declared));
  }

  /** Whether all that this edit's editor does to a subject is muted. */
  mutesEditor({ editorId }: LastChange, declared: SubjectRef): boolean {
    return this.active.some(
      (rule) =>
        rule.editor !== undefined &&
        rule.editor === editorId &&
        rule.field === undefined &&
        picks(rule, declared),
    );
  }

  /** `sawEverything` is false when the subject that a rule was written for may be outside the report. */
  warnings(sawEverything: boolean): string[] {
    return this.rules.flatMap((rule) => {
      const title = `Ignore ${rule.label} ("${rule.reason}")`;
      if (!this.active.includes(rule))
        return [`${title} expired on ${rule.expires} and no longer applies. Remove or renew it.`];
      // An account that has done nothing lately may well deploy tomorrow.
      if (rule.editor !== undefined || this.used.has(rule) || this.untested.has(rule)) return [];
      if (this.picking.has(rule))
        return [`${title} matches nothing that differs. Remove it if the drift is gone.`];
      return sawEverything ? [`${title} matches no app. Correct its address or name, or remove it.`] : [];
    });
  }

  private use(matching: readonly IgnoreRule[]): IgnoredBy | undefined {
    for (const rule of matching) this.used.add(rule);
    const [first] = matching;
    return first && { reason: first.reason, expires: first.expires };
  }
}

function byDeclaration(change: Change, declared: Declared | Unmanaged): IgnoredBy | undefined {
  return !isUnmanaged(declared) && declared.ignoreChanges?.some((name) => namesSetting(name, change))
    ? { reason: "the declaration ignores changes to it" }
    : undefined;
}

/** A name is the declared one, so that renaming a subject never brings it under a rule. */
function picks(rule: IgnoreRule, { address, name = address, scope }: SubjectRef): boolean {
  // An address has its file as a prefix only while another file that uses it has loaded too.
  const isAt = (glob: string): boolean =>
    matchesGlob(glob, address) ||
    (glob.startsWith(`${scope.source}:`) && matchesGlob(glob, `${scope.source}:${address}`));
  return (
    (rule.address === undefined || isAt(rule.address)) &&
    (rule.name === undefined || matchesGlob(rule.name, name))
  );
}

/** A change, and the subject's settings at one moment when it was live. */
export interface LiveChange {
  readonly change: Change;
  readonly settings: Settings;
}

/** Whether a rule's field and value cover a change. `live` is the subject as it is, which gives a value its meaning. */
export function covers({ field, value }: IgnoreRule, change: Change, live: Settings): boolean {
  if (field !== undefined && !namesSetting(field, change)) return false;
  if (value === undefined || value === "*") return true;
  const text = String(change.live ?? change.desired);
  const staysWithin = FIELDS.find(({ name }) => name === change.field)?.staysWithin;
  return staysWithin && change.live !== undefined
    ? staysWithin(value, text, change.severity, live)
    : matchesValueGlob(value, text);
}

export function namesSetting(name: string, change: Change): boolean {
  return name === settingOf(change) || standsFor(name, change.field);
}
