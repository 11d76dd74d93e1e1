/** The half of a run that reads nothing: it turns what was read into a report. */

import { addressKey, type Examined } from "../compare/examined";
import { Ignorer } from "../compare/ignore";
import { attribute } from "../events/attribution";
import { expiriesOf } from "../events/expiry";
import { logOf } from "../events/logs";
import { reportSince } from "../events/period";
import { type News, newsOf } from "../events/updates";
import type { SeenResource, SeenSubject } from "../model/base";
import { type Declared, isUnmanaged } from "../model/declared";
import type { EventLog } from "../model/event";
import type { Report, UnsearchedProject } from "../model/report";
import { joined } from "../util/collections";
import { MICROS_PER_MS } from "../util/time";
import { againstBase } from "./against-base";
import type { Checked, CheckResult } from "./checked";
import { codeDigest, wholeCodeChange } from "./code-changes";
import { withDoubts } from "./doubts";
import { droppedResources, withDropped } from "./dropped-resources";
import { entryOf } from "./entry";
import { type Evidence, evidenceOf, plannedAs } from "./evidence";
import { goneSubjects } from "./gone";
import type { CheckInputs } from "./options";
import { othersOf } from "./others";
import { withOverrideNotes } from "./override-notes";
import type { Readings } from "./read-subjects";
import { assemble } from "./report";

export interface Conclusion extends CheckResult {
  /** For alerting. Empty unless the options have cursors. */
  readonly news: readonly News[];
  /** What is to be remembered of subjects that this run does not have. */
  readonly stillSeen: readonly SeenSubject[];
  /** False when the run has left out anything that a cursor answers for. */
  readonly isWhole: boolean;
}

/** What a run takes over from another. */
export interface Kept {
  readonly subjects: readonly Checked[];
  /** For a recheck: the report that it brings up to date. */
  readonly report?: Report;
  /** For a round, by `addressKey`: those of its subjects that a recheck has read since. */
  readonly superseded?: ReadonlySet<string>;
}

/** `check`, a round and a recheck all end here. */
export function conclude(
  readings: Readings,
  options: CheckInputs,
  kept: Kept = { subjects: [] },
): Conclusion {
  const { basis, startedAt, claimsAt } = readings;
  const { cursors, since, sourceErrors = [] } = options;
  const ignorer = new Ignorer(options.rules ?? [], new Date(startedAt));
  const evidenceAt = evidenceOf(startedAt, [...readings.subjects, ...kept.subjects], options, ignorer);

  const instanceOf = new Map(
    readings.instances.flatMap((each) => each.subjects.map((subject) => [subject, each])),
  );
  const fresh = new Map(
    readings.subjects.map((subject) => {
      const instance = instanceOf.get(subject);
      return [subject, weigh(subject, logOf(subject, instance?.eventLogs), evidenceAt(instance))] as const;
    }),
  );
  const own = [...fresh.values()].filter((subject) => !kept.superseded?.has(addressKey(subject)));
  const subjects = withOverrideNotes(
    [...kept.subjects, ...own].map((subject) => joined(subject, { entry: entryOf(subject, ignorer) })),
  );

  const unsearched = [...readings.unsearched, ...stillUnsearched(readings, kept)];
  const isWhole =
    !readings.replaced &&
    sourceErrors.length === 0 &&
    unsearched.length === 0 &&
    subjects.every(({ verdict }) => verdict.status !== "unknown");
  const gone = goneSubjects(subjects, readings, options, evidenceAt, !readings.replaced && !kept.superseded);
  const instances = readings.instances.map((each) => ({
    ...each,
    subjects: each.subjects.flatMap((subject) => fresh.get(subject) ?? []),
  }));
  const run = { ignorer, claimsAt, members: basis.declarations.members ?? [] };
  const isPending = ({ codeChangedAt = -Infinity }: Checked): boolean =>
    startedAt < codeChangedAt + evidenceAt(undefined).graceMs;
  const {
    since: start,
    events,
    gaps,
  } = readings.replaced || !since ? (kept.report ?? {}) : reportSince(instances, since, run);

  const parts = {
    ...options,
    checkedAt: readings.replaced ? kept.report?.checkedAt : new Date(startedAt).toISOString(),
    read: readings.replaced ? kept.report?.read : readings.mode,
    entries: [...subjects.flatMap((subject) => (isPending(subject) ? [] : subject.entry)), ...gone.entries],
    pending: subjects.filter(isPending).map(({ entry }) => entry),
    others: othersOf(basis.declarations, options, readings.urlOf, ignorer),
    unsearched,
    errors: sourceErrors,
    warnings: [...(options.warnings ?? []), ...basis.warnings, ...warningsOf(subjects)],
    since: start,
    events,
    gaps,
  };
  return {
    report: assemble(parts, basis.declarations, ignorer),
    subjects,
    basis,
    news: cursors ? instances.map((each) => newsOf(each, cursors, run, gone.happened.get(each.key))) : [],
    stillSeen: gone.stillSeen,
    isWhole,
  };
}

/** Names a subject's editors, and holds it against its base. */
function weigh(examined: Examined, log: EventLog | undefined, evidence: Evidence): Omit<Checked, "entry"> {
  const { declared } = examined;
  const attributed = attribute(examined, log, evidence.now * MICROS_PER_MS);
  const code = evidence.lastSeen && !isUnmanaged(declared) ? codeDigest(declared) : undefined;
  const weighed = isUnmanaged(declared) ? attributed : againstBase(attributed, declared, code, evidence);
  const subject = isUnmanaged(weighed.declared) ? weighed : withDoubts(weighed, weighed.declared, evidence);
  if (!evidence.lastSeen) return subject;
  const showsCode = !isUnmanaged(declared) && declared.planned !== undefined;
  const dropped = isUnmanaged(declared) ? [] : droppedOf(subject, declared, evidence);
  return {
    ...subject,
    verdict: withDropped(subject.verdict, dropped),
    dropped,
    code,
    showsCode,
    codeChangedAt: wholeCodeChange(subject, code, evidence),
  };
}

function droppedOf(subject: Examined, declared: Declared, evidence: Evidence): SeenResource[] {
  const seen = evidence.lastSeen?.of(subject);
  if (!seen?.resources || subject.reading.outcome !== "found") return [];
  // A source that could not be read may still have the resource.
  if (evidence.hasUnreadSource) return [];
  const planned = [...(seen.declaredBy === "plan" ? [declared] : []), ...plannedAs(declared, evidence)];
  const hasPlan = seen.declaredBy === "plan" || evidence.plans.has(seen.source ?? "");
  return droppedResources(
    seen,
    declared,
    subject.ownEdits?.events ?? [],
    hasPlan ? planned : undefined,
    evidence,
  );
}

/** An owner that a recheck did not search in full stays unsearched. */
function stillUnsearched({ replaced, basis }: Readings, { report }: Kept): UnsearchedProject[] {
  if (!replaced) return [];
  return (report?.unsearched ?? []).filter(({ project }) =>
    basis.targets.some(({ declared }) => declared.address === project),
  );
}

function warningsOf(subjects: readonly Checked[]): string[] {
  return [
    ...subjects.flatMap(
      ({ entry }) => entry.warnings?.map((warning) => `${entry.address}: ${warning}`) ?? [],
    ),
    ...expiriesOf(subjects).map(({ address, summary }) => `${address}: ${summary}`),
  ];
}
