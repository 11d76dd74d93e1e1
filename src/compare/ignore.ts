import type { Declared, Expected, IgnoreRule, SubjectRef, Unmanaged } from "../model/declared";
import type { LiveChange } from "../model/edits";
import { settingOf } from "../model/findings";
import { matchesGlob, matchesValueGlob } from "../model/glob";
import type { Change, IgnoredBy, IgnoredChange, LastChange, Notice, SubjectReport } from "../model/report";
import { standsFor } from "../model/setting-names";
import type { Settings } from "../model/subject";
import { FIELDS, LISTS_WITH_CREATORS } from "../resources";
import { unlessEmpty } from "../util/collections";

/** What the rules pick a subject by, and what its declaration ignores. */
type Ignorable = Pick<SubjectRef, "address" | "constructPath" | "bareAddress" | "id" | "name" | "scope"> &
  Pick<Expected, "ignoreChanges">;

/** Applies one run's ignore rules, and remembers which of them were of use. */
export class Ignorer {
  private readonly active: readonly IgnoreRule[];
  private readonly picking = new Set<IgnoreRule>();
  private readonly untested = new Set<IgnoreRule>();
  private readonly used = new Set<IgnoreRule>();
  /** By their names: the user IDs of the editors that the run has met. */
  private readonly editorIds = new Map<string | undefined, string | undefined>();

  constructor(
    private readonly rules: readonly IgnoreRule[],
    now: Date,
  ) {
    this.active = rules.filter(({ expires }) => expires === undefined || now.getTime() < endOf(expires));
  }

  /** Whether an `editor` rule names a deployer of this subject. */
  namesDeployerOf(declared: Ignorable): boolean {
    return this.active.some((rule) => rule.editor !== undefined && picks(rule, declared));
  }

  /** The `editor` rule that makes an edit a deploy. `seen` is absent for an edit of the subject as a whole. */
  deployerRule({ editorId }: LastChange, declared: Ignorable, seen?: LiveChange): IgnoreRule | undefined {
    return this.active.find(
      (rule) =>
        rule.editor !== undefined &&
        rule.editor === editorId &&
        picks(rule, declared) &&
        (seen ? covers(rule, seen.change, seen.settings) : rule.field === undefined),
    );
  }

  /** Whether an `edit` rule accepts an edit for good. One that expires only silences it. */
  accepts({ id }: LastChange, declared: Ignorable, seen?: LiveChange): boolean {
    const isAccepting = (rule: IgnoreRule): boolean =>
      rule.edit !== undefined &&
      rule.edit === id &&
      rule.expires === undefined &&
      picks(rule, declared) &&
      (seen ? covers(rule, seen.change, seen.settings) : rule.field === undefined);
    return this.use(this.active.filter(isAccepting)) !== undefined;
  }

  apply(subject: SubjectReport, declared: Ignorable): SubjectReport {
    const rules = this.active.filter((rule) => rule.editor === undefined && picks(rule, declared));
    for (const rule of rules) (subject.status === "unknown" ? this.untested : this.picking).add(rule);
    if (subject.status === "in_sync" || subject.status === "unknown") return subject;
    for (const edit of [subject.madeBy, subject.lastChange, ...subject.changes.map(({ madeBy }) => madeBy)])
      for (const name of [edit?.editor, edit?.editorLogin])
        if (name) this.editorIds.set(name, edit?.editorId);
    const notes = [...(subject.notes ?? [])];
    const applies =
      (made: Made) =>
      (rule: IgnoreRule): boolean => {
        if (rule.edit !== undefined) return editBehind(made)?.id === rule.edit;
        if (rule.createdBy === undefined) return true;
        const doubt = doubtAbout(made, rule.createdBy);
        if (doubt)
          notes.push(
            `Ignore ${rule.label} does not apply to ${made.change ? `the key ${made.change.live}` : "it"}: ${doubt}.`,
          );
        return isCreatedBy(made, rule.createdBy);
      };
    if (subject.status !== "drifted") {
      const whole = rules.filter(
        ({ field, createdBy }) => field === undefined && (!createdBy || subject.status === "unmanaged"),
      );
      const ignoredBy = this.use(whole.filter(applies(subject)));
      return { ...subject, ignoredBy, notes: ignoredBy ? subject.notes : unlessEmpty(notes) };
    }

    const changes: Change[] = [];
    const ignored: IgnoredChange[] = [];
    for (const change of subject.changes) {
      const covering = rules.filter((rule) => covers(rule, change, subject.live ?? {}));
      const byRule = this.use(covering.filter(applies({ change, madeBy: change.madeBy })));
      const ignoredBy = byRule ?? byDeclaration(change, declared);
      if (ignoredBy) ignored.push({ ...change, ignoredBy });
      else changes.push(change);
    }
    return {
      ...subject,
      status: changes.length > 0 ? "drifted" : "in_sync",
      changes,
      ignored: unlessEmpty(ignored),
      notes: unlessEmpty(notes),
    };
  }

  /** The rule that mutes an event. A value is muted only if it stayed within the rule for as long as it was live. */
  mutes(
    { kind, change, madeBy, possiblyBy = [] }: Pick<Notice, "kind" | "change" | "madeBy" | "possiblyBy">,
    declared: Declared | Unmanaged,
    liveChanges: readonly LiveChange[],
    editedBy: readonly LastChange[] = [],
  ): IgnoredBy | undefined {
    const edits = madeBy ? [madeBy] : possiblyBy;
    const isBy = ({ editor, edit }: IgnoreRule): boolean =>
      edit !== undefined
        ? edit === madeBy?.id
        : editor === undefined || (edits.length > 0 && edits.every(({ editorId }) => editorId === editor));
    const isItsOwn = ({ createdBy }: IgnoreRule): boolean =>
      createdBy === undefined ||
      ((kind === "unmanaged" || change !== undefined) && isCreatedBy({ madeBy, editedBy }, createdBy));
    const isAbout = (rule: IgnoreRule): boolean =>
      change
        ? liveChanges.every((seen) => covers(rule, seen.change, seen.settings))
        : rule.field === undefined;
    const byRule = this.use(
      this.active.filter((rule) => picks(rule, declared) && isBy(rule) && isItsOwn(rule) && isAbout(rule)),
    );
    return byRule ?? (change && byDeclaration(change, declared));
  }

  /** `sawEverything` is false when the subject that a rule was written for may be outside the report. */
  warnings(sawEverything: boolean): string[] {
    return this.rules.flatMap((rule) => {
      const title = `Ignore ${rule.label} ("${rule.reason}")`;
      if (!this.active.includes(rule))
        return [`${title} expired on ${rule.expires} and no longer applies. Remove or renew it.`];
      const account = rule.editor ?? rule.createdBy;
      const meant = this.editorIds.get(account);
      if (meant !== undefined && meant !== account)
        return [`${title} has a name where it needs a user ID. An account of that name is user ${meant}.`];
      // An account that has done nothing lately may deploy tomorrow, and a later plan may ask about an accepted edit.
      if ((account ?? rule.edit) !== undefined || this.used.has(rule) || this.untested.has(rule)) return [];
      if (this.picking.has(rule))
        return [`${title} matches nothing that differs. Remove it if the drift is gone.`];
      return sawEverything
        ? [`${title} matches no app, project or org. Correct its address or name, or remove it.`]
        : [];
    });
  }

  private use(matching: readonly IgnoreRule[]): IgnoredBy | undefined {
    for (const rule of matching) this.used.add(rule);
    const [first] = matching;
    return first && { reason: first.reason, expires: first.expires };
  }
}

/** A date covers that whole day. */
function endOf(expires: string): number {
  return expires.includes("T") ? Date.parse(expires) : Date.parse(expires) + 86_400_000;
}

/** Something unmanaged or missing, or with `change`, one value. */
interface Made extends Pick<SubjectReport, "madeBy" | "editedBy" | "deletedBy" | "lastChange"> {
  readonly change?: Change;
}

/** The one edit that accounts for all of it. Something unmanaged that has been edited since it was made has none. */
function editBehind({ madeBy, deletedBy, lastChange = madeBy, editedBy = [] }: Made): LastChange | undefined {
  return deletedBy ?? (editedBy.length === 0 && lastChange?.id === madeBy?.id ? madeBy : undefined);
}

function isCreatedBy({ madeBy, editedBy = [] }: Made, userId: string): boolean {
  return madeBy?.editorId === userId && editedBy.length === 0;
}

/** Why a rule's `createdBy` does not apply to something that its account may well have made. */
function doubtAbout({ madeBy, editedBy: [other] = [] }: Made, userId: string): string | undefined {
  if (madeBy?.editorId === undefined)
    return "ZITADEL does not show who created it. That takes IAM_OWNER_VIEWER, and an audit log that reaches back so far";
  if (madeBy.editorId !== userId || !other) return undefined;
  return `user ${other.editorId} has edited it since (${other.event})`;
}

function byDeclaration(change: Change, declared: Ignorable): IgnoredBy | undefined {
  return declared.ignoreChanges?.some((name) => namesSetting(name, change))
    ? { reason: "the declaration ignores changes to it" }
    : undefined;
}

/** A name is the declared one, so that renaming a subject never brings it under a rule. */
function picks(
  rule: IgnoreRule,
  { address, constructPath, bareAddress, id, name = address, scope }: Ignorable,
): boolean {
  // An address has its file as a prefix only while another file that uses it has loaded too.
  const isAt = (glob: string): boolean =>
    matchesGlob(glob, address) ||
    glob === id ||
    (bareAddress !== undefined && matchesGlob(glob, bareAddress)) ||
    (constructPath !== undefined && matchesGlob(glob, constructPath)) ||
    (glob.startsWith(`${scope.source}:`) && matchesGlob(glob, `${scope.source}:${address}`));
  return (
    (rule.address === undefined || isAt(rule.address)) &&
    (rule.name === undefined || matchesGlob(rule.name, name))
  );
}

/** Whether a rule's field and value cover a change. `live` is the subject as it is, which gives a value its meaning. */
export function covers({ field, value, createdBy }: IgnoreRule, change: Change, live: Settings): boolean {
  if (createdBy !== undefined && (!LISTS_WITH_CREATORS.includes(change.field) || change.kind !== "added"))
    return false;
  if (field !== undefined && !namesSetting(field, change)) return false;
  if (value === undefined || value === "*") return true;
  const text = String(change.live ?? change.desired);
  const { staysWithin, show } = FIELDS.find(({ name }) => name === change.field) ?? {};
  // A rule may spell out a credential that the report masks.
  if (show && matchesValueGlob(show(value), text)) return true;
  return staysWithin && change.live !== undefined
    ? staysWithin(value, text, change.severity, live)
    : matchesValueGlob(value, text);
}

export function namesSetting(name: string, change: Change): boolean {
  return name === settingOf(change) || standsFor(name, change.field);
}
