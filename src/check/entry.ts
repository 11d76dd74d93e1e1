import { type Examined, identityOf } from "../compare/examined";
import type { Ignorer } from "../compare/ignore";
import { severityOf } from "../model/findings";
import { VIEW_BEHIND } from "../model/live";
import type { SubjectReport } from "../model/report";
import type { Undo } from "../model/undo";
import { undoOf } from "../undo/plan";
import { joined } from "../util/collections";
import { consoleUrl } from "../zitadel/console";
import type { BaseFacts } from "./checked";

/** A subject's entry in the report: who it is, and what counts of its verdict once the ignore rules have spoken. */
export function entryOf(examined: Examined & BaseFacts, ignorer: Ignorer): SubjectReport {
  const { declared, reading, verdict } = examined;
  const identity = identityOf(examined);
  const isNotable = verdict.status !== "in_sync" && verdict.status !== "unknown";
  const link = isNotable ? { consoleUrl: consoleUrl({ ...identity, status: verdict.status }) } : undefined;
  const counted = ignorer.apply(joined(identity, link ? { ...verdict, ...link } : verdict), declared);
  if (reading.outcome === "found" && reading.stale && counted.status === "in_sync") {
    const error = `${VIEW_BEHIND}, which has a newer edit. Check again in a minute.`;
    return { ...identity, status: "unknown", changes: [], error };
  }
  const severity = severityOf(counted);
  if (!severity) return counted;
  const { isBaseIncomplete, dropped, undoRisk } = examined;
  const undo = isBaseIncomplete || dropped?.length ? FROM_EVENTS : undoOf(declared, reading, counted);
  // A step that says what it destroys is commented out in the script.
  const steps = undoRisk ? undo.steps.map((step) => ({ ...step, destroys: undoRisk })) : undo.steps;
  return { ...counted, severity, undo: { ...undo, steps } };
}

const FROM_EVENTS: Undo = {
  steps: [],
  beyond: [
    {
      advice:
        "The alert state does not hold all that this would put back. Run undo with --since, or deploy again.",
    },
  ],
};
