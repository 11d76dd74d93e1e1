import { type Checked, type CheckedDeclared, isDeclared } from "../../check/checked";
import { type Declared, isUnmanaged } from "../../model/declared";
import { editsNamedIn } from "../../model/findings";
import { type Live, VIEW_BEHIND } from "../../model/live";
import type { Change, LastChange, SubjectReport } from "../../model/report";
import { kindOf } from "../../model/subject";
import { acceptingRules } from "../../report/rules";
import { withoutKeys } from "../../resources/terraform";
import { groupBy, uniqueNames } from "../../util/collections";
import type { Outcome } from "../../util/errors";
import type { UnmanagedTree } from "../inventory";
import { splicesFor } from "../syntax/edit";
import { applySplices } from "../syntax/splice";
import type { Entered } from "./choose";
import { DeclarationEditor } from "./declarations";
import { acceptDrift } from "./drifted";
import { type Acceptance, type AcceptStep, type Expectation, type Left, withoutEdits } from "./outcome";
import { keptFormatted } from "./prettier";
import type { StackSource } from "./stack";
import { adviceForDrift, adviceForMissing, adviceForUnmanaged } from "./terraform";
import { type Update, updatesOf, type Wanted } from "./updates";

export interface Request {
  readonly findings: readonly (Checked | Entered)[];
  /** All that the check looked at. */
  readonly subjects: readonly Checked[];
  readonly isWanted: Wanted;
  readonly unmanagedTrees: ReadonlyMap<Checked, Outcome<UnmanagedTree>>;
}

export interface FileChange {
  readonly file: string;
  readonly before: string;
  readonly after: string;
}

export interface AcceptPlan {
  /** In the order of the findings. */
  readonly outcomes: readonly Acceptance[];
  readonly files: readonly FileChange[];
  readonly expectations: readonly Expectation[];
}

/** From findings and source text to the new text. It reads nothing from ZITADEL, and writes nothing. */
export function planAcceptance(
  { findings, subjects, isWanted, unmanagedTrees }: Request,
  stack: StackSource,
): AcceptPlan {
  const editor = new DeclarationEditor(stack);
  const resourceName = uniqueNames("_");
  const blockOf = ({ declared: { scope, address } }: Checked): string =>
    `${scope.sourceName} ${scope.source} ${withoutKeys(address)}`;
  const byBlock = groupBy(subjects.filter(isDeclared), blockOf);
  const sharersOf = (subject: Checked): string[] =>
    (byBlock.get(blockOf(subject)) ?? [])
      .map(({ entry }) => entry.address)
      .filter((other) => other !== subject.entry.address);

  const declareOrg = (
    entry: SubjectReport,
    live: Live,
    updates: readonly Update[],
    project: Declared,
  ): AcceptStep => {
    const org = {
      ...live,
      settings: Object.fromEntries(updates.map(({ setting, after }) => [setting, after])),
    };
    const step = editor.add(entry, { live: org, apps: [] }, project);
    return {
      ...step,
      outcome: {
        ...step.outcome,
        accepted: step.outcome.accepted && updates.flatMap(({ changes }) => changes),
      },
    };
  };

  const stepFor = (subject: Checked): AcceptStep => {
    const { entry, reading } = subject;
    const leave = (...left: Left[]): AcceptStep => withoutEdits({ entry, left });
    const leaveToCode = (...left: Left[]): AcceptStep =>
      withoutEdits({ entry, left, rules: rulesFor(entry, left) });
    const construct = constructFor(subject, subjects);
    if (reading.outcome === "found" && reading.stale)
      return leave({ changes: entry.changes, advice: `${VIEW_BEHIND}. Try again in a minute.` });
    if (!isDeclared(subject)) {
      const tree = unmanagedTrees.get(subject);
      if (tree?.outcome !== "done")
        return leave({ changes: [], advice: `It could not be read in full. ${tree?.error ?? ""}` });
      return construct
        ? editor.add(entry, tree.value, construct)
        : leave(adviceForUnmanaged(subject, tree.value, resourceName));
    }
    if (reading.outcome !== "found")
      return construct
        ? editor.remove(entry, construct)
        : leaveToCode(adviceForMissing(subject, sharersOf(subject)));

    const [{ declared }, { live }] = [subject, reading];
    const updates = updatesOf(subject, live, isWanted);
    const own = construct ? updates.filter(({ setting }) => isForConstruct(declared, setting)) : [];
    const others = updates.filter((update) => !own.includes(update));
    const left = adviceForDrift(subject, live, others, resourceName, sharersOf(subject));
    if (!construct || own.length === 0) return leaveToCode(...left);
    const step = declared.implied
      ? declareOrg(entry, live, own, construct)
      : acceptDrift(subject, live, own, stack);
    const rules = rulesFor(entry, left);
    return { ...step, outcome: { ...step.outcome, left: [...step.outcome.left, ...left], rules } };
  };

  const steps = new Map(
    findings
      .filter((finding) => "declared" in finding)
      .toSorted((a, b) => turnOf(a) - turnOf(b))
      .map((each) => [each, stepFor(each)]),
  );
  const edits = [...steps.values()].flatMap((step) => step.edits);
  return {
    outcomes: findings.flatMap((subject) =>
      "declared" in subject ? (steps.get(subject)?.outcome ?? []) : leftToTerraform(subject),
    ),
    files: [...groupBy(edits, ({ source }) => source)].map(([source, own]) => {
      const { file, text: before } = source;
      return {
        file,
        before,
        after: keptFormatted(file, before, applySplices(before, splicesFor(source, own))),
      };
    }),
    expectations: [...steps.values()].flatMap((step) => step.expectations),
  };
}

/**
 * The construct at which a finding is accepted: its own, its owner's, or for an org that nothing declares, that of
 * a project in it. Undefined when only Terraform declares it.
 */
export function constructFor(
  { declared, entry }: Checked,
  subjects: readonly Checked[],
): Declared | undefined {
  const isProjectInIt = (other: CheckedDeclared): boolean =>
    other.declared.origin !== undefined &&
    other.declared.type === "project" &&
    other.entry.instance === entry.instance &&
    other.entry.orgId === entry.orgId;
  const construct = isUnmanaged(declared) ? declared.owner : declared;
  if (construct.implied && construct.type === "org")
    return subjects.filter(isDeclared).find(isProjectInIt)?.declared;
  const isRemade = entry.changes.some(({ field }) => field === "appId" || field === "type");
  const isForResource =
    construct.deploy &&
    (entry.status !== "drifted" ||
      isRemade ||
      !entry.changes.some(({ field }) => isForConstruct(construct, field)));
  return construct.origin && !isForResource ? construct : undefined;
}

/**
 * Beside a resource, a construct has only the settings that no deploy writes. Of an org that nothing declares, a
 * stack compared only the state, and what follows from the instance.
 */
function isForConstruct({ implied, deploy, inherited }: Declared, setting: string): boolean {
  return implied
    ? setting === "state" || (!deploy && Boolean(inherited?.includes(setting)))
    : !(setting in (deploy?.writes ?? {}));
}

/** A rule covers all that its edit set, so there is none for an edit of which a part is not being accepted. */
function rulesFor(entry: SubjectReport, left: readonly Left[]): string[] {
  const accepted = left.flatMap(({ changes }) => changes);
  const editOf = (change: Change): LastChange | undefined =>
    change.takenByState ? editsNamedIn(change)[0] : change.madeBy;
  const others = entry.changes
    .filter((change) => !accepted.includes(change))
    .map((change) => editOf(change)?.id);
  const edits = [entry.deletedBy, ...accepted.map(editOf)];
  return acceptingRules(edits.filter((edit) => !others.includes(edit?.id)));
}

/** Removals first, and a project's new apps before the new projects that go below them. */
function turnOf({ entry }: Checked): number {
  return entry.status === "missing" ? 0 : kindOf(entry) === "app" ? 1 : 2;
}

function leftToTerraform({ entry }: Entered): Acceptance {
  const advice =
    entry.status === "missing"
      ? "Remove it from the Terraform code, and apply."
      : "zitadel-drift does not read this resource. Copy the live values from its plan into the Terraform code, and apply.";
  return { entry, left: [{ changes: entry.changes, advice }] };
}
