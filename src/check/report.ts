import type { Ignorer } from "../compare/ignore";
import type { Declarations } from "../model/declared";
import type { SubjectField } from "../model/field";
import { byUrgency, failuresOf } from "../model/findings";
import {
  type AppReport,
  type PendingApp,
  type Report,
  REPORT_VERSION,
  type SubjectReport,
} from "../model/report";
import { propOf } from "../model/setting-names";
import { kindOf, type SubjectType } from "../model/subject";
import { FIELDS_OF, resourceOf } from "../resources";
import { groupBy, unlessEmpty } from "../util/collections";
import { count } from "../util/text";
import type { Others } from "./others";

export interface ReportParts extends Pick<
  Report,
  | "checkedAt"
  | "read"
  | "stacks"
  | "strict"
  | "unsearched"
  | "errors"
  | "flags"
  | "command"
  | "sources"
  | "chosenSources"
  | "since"
  | "events"
  | "gaps"
> {
  readonly entries: readonly SubjectReport[];
  /** Constructs that the code has added or dropped, while ZITADEL has yet to follow. */
  readonly pending: readonly SubjectReport[];
  readonly others: Others;
  readonly warnings: readonly string[];
}

/** Puts a run's entries together, with what can only be said of them all. */
export function assemble(
  { entries, pending, others, warnings, ...parts }: ReportParts,
  declarations: Declarations,
  ignorer: Ignorer,
): Report {
  const apps = entries.filter((entry): entry is AppReport => kindOf(entry) === "app").sort(byUrgency);
  const around = withAffectedApps(
    entries.filter((entry) => kindOf(entry) !== "app"),
    apps,
  );
  const draft: Report = {
    formatVersion: REPORT_VERSION,
    complete: false,
    checkedAt: parts.checkedAt,
    read: parts.read,
    stacks: parts.stacks,
    sources: parts.sources,
    chosenSources: parts.chosenSources,
    strict: parts.strict || undefined,
    apps,
    subjects: [...around, ...others.entries].sort(byUrgency),
    pendingApps: unlessEmpty([
      ...pendingApps(declarations).filter(({ address }) => isChosenAddress(address, parts)),
      ...pending.map(asPendingApp),
    ]),
    unsearched: unlessEmpty([...(parts.unsearched ?? [])]),
    errors: unlessEmpty([...(parts.errors ?? [])]),
    declarable: declarable(declarations),
    otherResources: countByType(declarations.otherResources, others.entries),
    changedOutside: others.changedOutside,
    flags: unlessEmpty([...(parts.flags ?? [])]),
    command: parts.command,
    since: parts.since,
    events: parts.events,
    gaps: parts.gaps,
  };
  const complete = failuresOf(draft).length === 0;
  const idle = ignorer.warnings(complete && !parts.stacks && !parts.chosenSources);
  return { ...draft, complete, warnings: unlessEmpty([...idle, ...duplicateWarnings(apps), ...warnings]) };
}

function withAffectedApps(subjects: readonly SubjectReport[], apps: readonly AppReport[]): SubjectReport[] {
  const amounts = new Map<string, number>();
  for (const { status, instance, orgId, projectId } of apps) {
    if (status === "unmanaged") continue;
    for (const key of [
      `${instance} project ${projectId}`,
      `${instance} org ${orgId}`,
      `${instance} instance undefined`,
    ])
      amounts.set(key, (amounts.get(key) ?? 0) + 1);
  }
  return subjects.map((subject) => {
    const { instance, type, projectId, orgId } = subject;
    return { ...subject, affectedApps: amounts.get(`${instance} ${type} ${projectId ?? orgId}`) ?? 0 };
  });
}

/** Synth refuses an app that is declared twice, but two sources, or a name and an ID, can still meet. */
function duplicateWarnings(apps: readonly AppReport[]): string[] {
  const found = apps.filter(({ appId }) => appId !== undefined);
  const shared = [...groupBy(found, ({ instance, appId }) => `${instance} ${appId}`).values()].filter(
    (group) => group.length > 1,
  );
  const example = shared[0]?.map(({ address }) => address).join(" and ");
  if (example === undefined) return [];
  return [
    `More than one declaration covers ${count(shared.length, "app")}, such as ${example}. Each is reported on its own, so keep one.`,
  ];
}

/** An address starts with its source, where that has a name, and then with its stack. */
function isChosenAddress(
  address: string,
  { stacks, sources = [], chosenSources }: Pick<ReportParts, "stacks" | "sources" | "chosenSources">,
): boolean {
  const source = sources.find(({ name }) => address.startsWith(`${name}:`))?.name;
  const rest = source === undefined ? address : address.slice(source.length + 1);
  return (
    (chosenSources?.includes(source ?? "") ?? true) &&
    (stacks?.some((stack) => rest.startsWith(`${stack}/`)) ?? true)
  );
}

function pendingApps({ subjects, toCreate }: Declarations): PendingApp[] {
  const toDestroy = subjects.filter(
    ({ planned, project, origin, deploy, type }) =>
      planned?.action === "destroy" && (project || (origin && !deploy && type === "project")),
  );
  return [
    ...toCreate.map((each) => ({ ...each, action: "create" as const })),
    ...toDestroy.map(({ address, name, type, origin, deploy }) => ({
      address,
      name,
      ...(!deploy && { type, origin }),
      action: "destroy" as const,
    })),
  ];
}

function asPendingApp({
  address,
  name,
  type,
  origin,
  status,
  declared,
  consoleUrl,
}: SubjectReport): PendingApp {
  return {
    address,
    name,
    type,
    origin,
    declared,
    consoleUrl,
    action: status === "missing" ? "create" : "destroy",
  };
}

const CONSTRUCTS: readonly [string, SubjectType][] = [
  ["an app", "api"],
  ["ZitadelProject", "project"],
  ["ZitadelOrg", "org"],
  ["ZitadelInstanceSettings", "instance"],
];

/** The optional props that no stack uses at all. */
function declarable({ subjects }: Declarations): Report["declarable"] {
  const inStacks = subjects.filter(({ scope, deploy }) => scope.stack !== undefined && !deploy);
  const byKind = groupBy(inStacks, kindOf);
  const unused = CONSTRUCTS.map(([construct, type]): [string, string[]] => {
    const ofKind = byKind.get(kindOf({ type })) ?? [];
    const isUsed = (name: string): boolean => ofKind.some(({ settings }) => name in settings);
    // An org that is declared to have no policy of its own has none to declare.
    const isSettled = (name: string): boolean =>
      isUsed(name) ||
      Boolean(
        resourceOf(type, name)?.settings.some((each) => each.terraform?.presenceOf && isUsed(each.name)),
      );
    const byProp = groupBy(
      FIELDS_OF[type].filter(({ optional, kind }) => optional && kind !== "order"),
      ({ name }) => propOf(name),
    );
    const isMoot = ({ name, appliesTo }: SubjectField): boolean =>
      isSettled(name) || (appliesTo !== undefined && !inStacks.some(({ settings }) => appliesTo(settings)));
    return [construct, [...byProp].flatMap(([prop, fields]) => (fields.some(isMoot) ? [] : prop))];
  }).filter(([, props]) => props.length > 0);
  return inStacks.length > 0 && unused.length > 0 ? Object.fromEntries(unused) : undefined;
}

/** A resource that has an entry is named for its type. */
function countByType(types: readonly string[], reported: readonly SubjectReport[]): Report["otherResources"] {
  const entries = groupBy(reported, ({ name }) => name);
  const amounts = [...groupBy(types.toSorted(), (type) => type)]
    .map(([type, all]) => [type, all.length - (entries.get(type)?.length ?? 0)] as const)
    .filter(([, amount]) => amount > 0);
  return amounts.length > 0 ? Object.fromEntries(amounts) : undefined;
}
