import type { Declared, IgnoreRule } from "../model/declared";
import { propOf } from "../model/fields";
import { settingOf } from "../model/findings";
import { coversAnyPath, coversAnyPort, matchesGlob, matchesValueGlob } from "../model/glob";
import type { Change, IgnoredBy, IgnoredChange, LastChange, Notice, SubjectReport } from "../model/report";
import type { Settings } from "../model/subject";
import { isUriList, type Reach, reachOf } from "../resources/app/redirects/reach";
import { receiverOf } from "../resources/app/redirects/uri";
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
    { change, madeBy, possiblyBy = [] }: Notice,
    declared: Declared,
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
  if (change.live === undefined || !isUriList(change.field)) return matchesValueGlob(value, text);
  const reach = reachOf(text, change.field, live);
  // A native app's first loopback URI opens the way to every host, and is critical. A second one adds nothing to that.
  if (reach.loopbackPath !== undefined && change.severity === "critical") return false;
  return staysWithin(value, text, reach);
}

export function namesSetting(name: string, change: Change): boolean {
  return name === settingOf(change) || name === propOf(change.field);
}

function staysWithin(glob: string, uri: string, { targets, detours, open, loopbackPath }: Reach): boolean {
  if (open) return open === "path" && coversAnyPath(glob, uri);
  if (loopbackPath !== undefined && !coversAnyPort(glob)) return false;
  // A rule that repeats the URI covers what it matches on the host that it appears to name, and nothing else.
  const isNamed = (target: string): boolean => glob === uri && isSameReceiver(target, uri);
  return [...targets.filter((target) => !isNamed(target)), ...detours].every((target) =>
    matchesValueGlob(glob, target),
  );
}

function isSameReceiver(a: string, b: string): boolean {
  const receiver = receiverOf(a);
  return receiver !== undefined && receiver.name === receiverOf(b)?.name;
}
