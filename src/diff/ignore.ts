import { unlessEmpty } from "../util/collections";
import { matchesGlob } from "../util/glob";
import type { Declared } from "../model/declared";
import type { IgnoreRule } from "../model/ignore-rule";
import type { SubjectReport, Change, Happening, IgnoredBy, IgnoredChange, LastChange } from "../model/report";
import { covers, namesSetting, type Sighting } from "./covers";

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

  apply(subject: SubjectReport, declared: Declared): SubjectReport {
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
    { change, madeBy, possiblyBy = [] }: Happening,
    declared: Declared,
    sightings: readonly Sighting[],
  ): IgnoredBy | undefined {
    const edits = madeBy ? [madeBy] : possiblyBy;
    const isBy = ({ editor }: IgnoreRule): boolean =>
      editor === undefined || (edits.length > 0 && edits.every(({ editorId }) => editorId === editor));
    const isAbout = (rule: IgnoreRule): boolean =>
      change ? sightings.every((seen) => covers(rule, seen.change, seen.settings)) : rule.field === undefined;
    const byRule = this.use(
      this.active.filter((rule) => picks(rule, declared) && isBy(rule) && isAbout(rule)),
    );
    return byRule ?? (change && byDeclaration(change, declared));
  }

  /** Whether all that this edit's editor does to a subject is muted. */
  mutesEditor({ editorId }: LastChange, declared: Declared): boolean {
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

function byDeclaration(change: Change, { ignoreChanges = [] }: Declared): IgnoredBy | undefined {
  return ignoreChanges.some((name) => namesSetting(name, change))
    ? { reason: "the declaration ignores changes to it" }
    : undefined;
}

/** A name is the declared one, so that renaming a subject never brings it under a rule. */
function picks(rule: IgnoreRule, { address, name = address, scope }: Declared): boolean {
  // An address has its file as a prefix only while another file that uses it has loaded too.
  const isAt = (glob: string): boolean =>
    matchesGlob(glob, address) ||
    (glob.startsWith(`${scope.source}:`) && matchesGlob(glob, `${scope.source}:${address}`));
  return (
    (rule.address === undefined || isAt(rule.address)) &&
    (rule.name === undefined || matchesGlob(rule.name, name))
  );
}
