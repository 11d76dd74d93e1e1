/** Which channels hear of what, by the `channels` of the sources. Undefined means all of them. */

import { failuresOf, idOf, subjectsOf } from "../model/findings";
import type { Identity, Report } from "../model/report";
import { kindOf } from "../model/subject";

/** An org or the instance can be shared by many sources, and concerns each that has anything in it. */
export function channelsOf(subjects: readonly Identity[], report: Report): string[] | undefined {
  if (!report.sources?.some(({ channels }) => channels)) return undefined;
  const sources = subjects.flatMap((subject) => {
    const within =
      kindOf(subject) === "app" ? [] : subjectsOf(report).filter((other) => isWithin(other, subject));
    return [subject, ...within].map(({ source }) => source);
  });
  const named = sources.filter((source) => source !== undefined);
  return channelsOfSources(named.length > 0 ? named : [undefined], report);
}

/** A failing check concerns the sources that failed, and those whose subjects it could not read. */
export function channelsOfFailures(report: Report): string[] | undefined {
  const failing = (report.sources ?? []).filter(({ status }) => status === "failed").map(({ name }) => name);
  const lists = failuresOf(report).map(({ isOfSource, subjects }) => {
    if (isOfSource) return failing.length > 0 ? channelsOfSources(failing, report) : undefined;
    return subjects.length > 0 ? channelsOf(subjects, report) : undefined;
  });
  return union(lists);
}

function isWithin(inner: Identity, outer: Identity): boolean {
  const id = {
    project: inner.projectId,
    org: inner.orgId,
    instance: "",
    app: undefined,
    resource: undefined,
  }[kindOf(outer)];
  return inner.instance === outer.instance && id !== undefined && id === idOf(outer);
}

function channelsOfSources(
  names: readonly (string | undefined)[],
  { sources = [] }: Report,
): string[] | undefined {
  return union([...new Set(names)].map((name) => sources.find((source) => source.name === name)?.channels));
}

function union(lists: readonly (readonly string[] | undefined)[]): string[] | undefined {
  return lists.includes(undefined) ? undefined : lists.flatMap((channels) => channels ?? []);
}
