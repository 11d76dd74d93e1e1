import { type Finding, isAttributed, settingOf } from "../model/findings";
import type { Change, Editors, LastChange, ReportEvent, SubjectReport } from "../model/report";
import { worstFirst } from "../model/severity";
import { kindOf } from "../model/subject";
import { groupBy } from "../util/collections";
import { clip, count } from "../util/text";
import { abridged, exposureLines } from "./phrases";
import { visible } from "./visible";

/** For people, the same change to many subjects by one editor is one entry. Formats for programs have each. */

/** Fewer than this are easier to read one by one. */
const LEAST_IN_A_GROUP = 5;
const MOST_ADDRESSES = 5;

/** What has one cause. The first is shown in full, and stands for the others. */
export type Group<T> = readonly [first: T, ...others: T[]];

/** What makes two things alike, as JSON values. */
export interface Likeness {
  readonly cause: unknown;
  /** A script that overwrites a setting replaces another declared value in each app, so this may differ. */
  readonly declared: unknown;
}

/** What has a cause of its own comes first, in the given order, so that no flood buries it. */
export function groupByCause<T>(items: readonly T[], likenessOf: (item: T) => Likeness): Group<T>[] {
  const likenesses = new Map(items.map((item) => [item, likenessOf(item)]));
  const by = (some: readonly T[], part: keyof Likeness): T[][] => [
    ...groupBy(some, (item) => JSON.stringify(likenesses.get(item)?.[part])).values(),
  ];
  // Where most lost the same declared value, one that lost another is a different change.
  const split = (alike: readonly T[]): (readonly T[])[] => {
    const most = by(alike, "declared").find(({ length }) => length > alike.length / 2);
    if (!most || most.length === alike.length || most.length < LEAST_IN_A_GROUP) return [alike];
    const taken = new Set(most);
    return [most, ...split(alike.filter((item) => !taken.has(item)))];
  };
  const groups = by(items, "cause")
    .flatMap(split)
    .filter((group): group is Group<T> => group.length >= LEAST_IN_A_GROUP)
    .sort((a, b) => a.length - b.length);
  const grouped = new Set(groups.flat());
  return [...items.filter((item) => !grouped.has(item)).map((item): Group<T> => [item]), ...groups];
}

export function groupFindings(findings: readonly Finding[]): Group<Finding>[] {
  return groupByCause(findings, findingLikeness).sort(
    (a, b) => Number(a.length > 1) - Number(b.length > 1) || worstFirst(a[0], b[0]),
  );
}

export function groupEvents(events: readonly ReportEvent[]): Group<ReportEvent>[] {
  return groupByCause(events, eventLikeness);
}

/** An alert keeps only a part of its finding. */
type Found = Omit<Partial<SubjectReport>, "status"> & Pick<SubjectReport, "changes"> & { status: string };

export function findingLikeness(found: Found): Likeness {
  const { status, severity, instance, changes, notes, undoneByDeploy, lastChange, deletedBy } = found;
  return {
    cause: [
      [kindOf(found), status, severity, instance, notes, undoneByDeploy],
      changes.map((change) => JSON.stringify(liveSideOf(change))).sort(),
      status === "unmanaged" && exposureLines(found),
      isAttributed(changes) || [editorsOf(found), editorOf(deletedBy ?? lastChange)],
    ],
    declared: changes.map(({ desired }) => String(desired)).sort(),
  };
}

export function eventLikeness(event: ReportEvent): Likeness {
  const { kind, severity, instance, summary, change, undoneBy } = event;
  return {
    cause: [
      [kindOf(event), kind, severity, instance, summary],
      change && liveSideOf(change),
      editorsOf(event),
      editorOf(undoneBy),
    ],
    declared: change?.desired,
  };
}

function liveSideOf(change: Change): unknown {
  const { kind, live, severity, undoneByDeploy } = change;
  return [settingOf(change), kind, live, severity, undoneByDeploy, editorsOf(change)];
}

function editorsOf({ madeBy, possiblyBy = [] }: Editors): unknown {
  return [editorOf(madeBy), [...new Set(possiblyBy.map(editorOf))].sort()];
}

function editorOf(edit: LastChange | undefined): string | undefined {
  return edit?.editorId ?? edit?.editor;
}

type Member = Pick<SubjectReport, "address" | "type">;

/** Follows the first one's name in a title. Empty for a subject that stands alone. */
export function othersPhrase([first, ...others]: Group<Member>): string {
  return others.length > 0 ? `, like ${count(others.length, `other ${kindOf(first)}`)}` : "";
}

/** Who else has it. `likenessOf` tells whether the first one's declared values are everybody's. */
export function groupLines<T extends Member>(group: Group<T>, likenessOf: (item: T) => Likeness): string[] {
  if (group.length === 1) return [];
  const differ = new Set(group.map((item) => JSON.stringify(likenessOf(item).declared))).size > 1;
  const addresses = group.map(({ address }) => visible(clip(address, 300)));
  return [
    `The same in ${count(group.length, kindOf(group[0]))}:`,
    ...abridged(addresses, MOST_ADDRESSES, "address").map((line) => `  ${line}`),
    `${differ ? "Their declared values differ. " : ""}The details are those of the first, and --format json has each.`,
  ];
}
