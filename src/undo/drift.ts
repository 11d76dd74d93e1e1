import type { Stored } from "../model/live";
import type { Change } from "../model/report";
import { elementsOf, type Settings, type SubjectType, type Value } from "../model/subject";
import type { ManualStep, Call, Step, Test } from "../model/undo";
import { has } from "./reply";

/** What each planner is given: both sides of a subject in full, and the changes to take back. */
export interface Drift {
  readonly type: SubjectType;
  readonly projectId: string;
  readonly id: string;
  readonly sequence: number;
  readonly declared: Settings;
  readonly live: Settings;
  readonly stored: Stored;
  readonly changes: readonly Change[];
  readonly ignored: readonly Change[];
  /** Settings whose value must stay out of the report, even where live and declared agree. */
  readonly sensitive: readonly string[];
}

export type Plan = readonly (Step | ManualStep)[];

/** One write to an app or a project itself. */
export interface Edit {
  readonly fields: readonly string[];
  readonly write: Call;
  readonly asUndone: readonly Test[];
}

export function changesTo({ changes }: Drift, field: string): Change[] {
  return changes.filter((change) => change.field === field);
}

export function differs(drift: Drift, field: string): boolean {
  return changesTo(drift, field).length > 0;
}

/** The elements of a set that count as only declared, or as only live, as a report shows them. */
export function sideOf(drift: Drift, field: string, side: "desired" | "live"): string[] {
  return changesTo(drift, field).flatMap((change) => change[side]?.toString() ?? []);
}

/** A setting once the changes that count are taken back. What is ignored or pending stays as it is live. */
export function restored(drift: Drift, field: string): Value | undefined {
  const live = drift.live[field];
  if (typeof live !== "object") return changesTo(drift, field)[0]?.desired ?? live;
  const added = new Set(sideOf(drift, field, "live"));
  return [...elementsOf(live).filter((element) => !added.has(element)), ...sideOf(drift, field, "desired")];
}

export function beyond(fields: readonly string[], advice: string): ManualStep[] {
  return fields.map((field) => ({ field, advice }));
}

export function wouldOverwrite(fields: readonly string[], other: string, why: string): ManualStep[] {
  return beyond(fields, `ZITADEL writes it only together with ${other}, ${why}. Put it back in the Console.`);
}

export const IS_SENSITIVE = "whose value is kept out of reports";

export function stateEdits(drift: Drift, path: string, prefix: string): Edit[] {
  if (!differs(drift, "state")) return [];
  const state = String(restored(drift, "state"));
  return [
    {
      fields: ["state"],
      write: switchCall(path, state === "active"),
      asUndone: [has("state", prefix + state.toUpperCase())],
    },
  ];
}

export function switchCall(path: string, on: boolean): Call {
  return { method: "POST", path: `${path}/${on ? "_reactivate" : "_deactivate"}`, body: {} };
}

/** Any write moves the sequence, so all edits of one app or project stand behind one guard. */
export function inOneStep(
  { id, sequence }: Drift,
  path: string,
  parts: readonly (Edit | ManualStep)[],
): Plan {
  const edits = parts.filter((part) => "write" in part);
  const left = parts.filter((part) => "advice" in part);
  if (edits.length === 0) return left;
  const tests = edits.map(({ asUndone }) => asUndone);
  const readsAgain = (each: readonly Test[]): boolean => each.some((test) => "read" in test);
  const step: Step = {
    title: `put back ${edits.flatMap(({ fields }) => fields).join(", ")}`,
    read: { method: "GET", path },
    asChecked: [has("sequence", String(sequence))],
    writes: edits.map(({ write }) => write),
    asUndone: [
      has("id", id),
      ...tests.filter((each) => !readsAgain(each)),
      ...tests.filter(readsAgain),
    ].flat(),
  };
  return [step, ...left];
}
