/** Holds constructs against their base, so that a comparison can tell a change of the code from drift. */
import { isDeepStrictEqual } from "node:util";
import type { Declared, PlannedAction } from "../model/declared";
import { standsFor } from "../model/setting-names";
import { nameKey } from "../model/spelling";
import { type Config, kindOf, sameValue, type Settings } from "../model/subject";
import { RESOURCES_OF } from "../resources";
import { groupBy } from "../util/collections";
import { mapSubjects } from "./declarations";

/**
 * Gives each construct the base's settings, and the code's as `planned`, as a Terraform plan has them. What only
 * the base has is planned to be destroyed, unless one of the `resources` has taken its place.
 */
export function withBase(
  code: readonly Declared[],
  base: readonly Declared[],
  resources: readonly Declared[] = [],
): Declared[] {
  const earlier = matched(code, base);
  const kept = new Set([...earlier.values(), ...matched(resources, base).values()].flat());
  const removed = base.filter((old) => !kept.has(old) && old.problem === undefined);
  const heirs = new Map([...earlier].flatMap(([now, olds]) => olds.map((old) => [old, now] as const)));
  const gone = removed.map((old): Declared => {
    const project = old.project && (heirs.get(old.project) ?? old.project);
    return project ? { ...old, project } : old;
  });
  // A project that a resource has taken over is still the place of its removed apps.
  const places = new Set(gone.flatMap(({ project }) => (project && !earlier.has(project) ? project : [])));
  const instances = groupBy(
    code.filter(({ type }) => type === "instance"),
    ({ scope }) => scope.instance?.url,
  );
  return mapSubjects([...code, ...new Set([...places, ...gone])], (subject) => {
    const olds = earlier.get(subject);
    const [instance] = instances.get(subject.scope.instance?.url) ?? [];
    return olds
      ? changeOf(subject, olds, instance?.settings)
      : { planned: { action: "destroy" }, owned: false };
  });
}

function changeOf(now: Declared, olds: readonly Declared[], instance: Settings = {}): Partial<Declared> {
  const [old] = olds;
  if (!old) return { isNew: true };
  if (now.problem !== undefined || old.problem !== undefined) return {};
  const formerName =
    now.id === undefined && old.name !== undefined && old.name !== now.name ? old.name : undefined;
  // A project that is only named has no setting for its name, and yet has to be renamed to be found.
  const named = (name: string | undefined): Settings =>
    formerName === undefined || name === undefined ? {} : { name };
  const stated: Settings = Object.assign({}, ...olds.toReversed().map(({ settings }) => settings));
  // An org that gains or loses a login policy of its own has changed more than it states.
  const impliesOther = !isDeepStrictEqual(
    impliedSettings(now, instance),
    impliedSettings({ ...now, settings: stated }, instance),
  );
  const planned: PlannedAction = {
    action: "apply",
    type: now.type,
    settings: { ...(impliesOther && impliedSettings(now, instance)), ...named(now.name), ...now.settings },
  };
  const before: Settings = {
    ...(impliesOther && impliedSettings({ ...now, settings: stated })),
    ...named(formerName),
    ...stated,
    ...ignoredSettings(now),
  };
  if (old.type !== now.type) return { type: old.type, settings: before, planned, formerName };

  // What the code no longer declares is no longer compared.
  const settings = Object.fromEntries(Object.entries(before).filter(([name]) => name in planned.settings));
  const isSame = Object.entries(planned.settings).every(([name, value]) => sameValue(value, settings[name]));
  return isSame ? {} : { settings, planned, formerName };
}

/** What follows from an org's settings and its instance's, without being stated. */
export function impliedSettings({ type, settings }: Config, instance: Settings = {}): Settings {
  if (type !== "org") return {};
  return Object.assign({}, ...RESOURCES_OF.org.map((resource) => resource.implies?.(settings, instance)));
}

/** As in Terraform, a setting under `ignoreChanges` is never pending. So its base is what the code has. */
export function ignoredSettings({ settings, ignoreChanges = [] }: Declared): Settings {
  return Object.fromEntries(
    Object.entries(settings).filter(([setting]) => ignoreChanges.some((name) => standsFor(name, setting))),
  );
}

/** For each subject, the base's declarations of it. Several stacks can declare one project or org. */
function matched(subjects: readonly Declared[], base: readonly Declared[]): Map<Declared, Declared[]> {
  const matches = new Map<Declared, Declared[]>();
  const isApp = ({ project }: Declared): boolean => project !== undefined;
  const inSameProject = (now: Declared, old: Declared): boolean =>
    !now.project || !old.project || Boolean(matches.get(now.project)?.includes(old.project));
  // Projects come first, since an app's name counts only within its project.
  for (const ofApps of [false, true]) {
    const [nows, olds] = [subjects, base].map((all) => all.filter((each) => isApp(each) === ofApps));
    for (const [now, own] of matchedAmong(nows ?? [], olds ?? [], inSameProject)) matches.set(now, own);
  }
  return matches;
}

/** By ID or name. What those leave over is matched by address, and is then a rename. */
function matchedAmong(
  subjects: readonly Declared[],
  base: readonly Declared[],
  inSameProject: (now: Declared, old: Declared) => boolean,
): Map<Declared, Declared[]> {
  const [withId, withName, atAddress] = [lookUp(base, idOf), lookUp(base, nameOf), lookUp(base, addressOf)];
  const mayBeSame = (now: Declared, old: Declared): boolean =>
    agree(now.id, old.id) && agree(now.orgId, old.orgId) && inSameProject(now, old);
  const matches = new Map(
    subjects.map((now) => {
      const found = new Set([...withId(now), ...withName(now).filter((old) => mayBeSame(now, old))]);
      const isOwn = (old: Declared): number => Number(old.address === now.address);
      return [now, [...found].sort((a, b) => isOwn(b) - isOwn(a))];
    }),
  );
  const taken = new Set([...matches.values()].flat());
  for (const [now, own] of matches)
    if (own.length === 0) own.push(...atAddress(now).filter((old) => !taken.has(old) && mayBeSame(now, old)));
  return matches;
}

/** Finds the declarations that have a subject's key, and are of its kind and on its instance. */
function lookUp(
  base: readonly Declared[],
  keyOf: (subject: Declared) => string | undefined,
): (subject: Declared) => Declared[] {
  const whole = (subject: Declared): string =>
    `${subject.scope.instance?.url} ${kindOf(subject)} ${keyOf(subject)}`;
  const byKey = groupBy(
    base.filter((old) => keyOf(old) !== undefined),
    whole,
  );
  return (subject) => (keyOf(subject) === undefined ? [] : (byKey.get(whole(subject)) ?? []));
}

/** The instance has no ID, and neither has the default org. */
function idOf({ id, type }: Declared): string | undefined {
  return id ?? (type === "instance" || type === "org" ? "" : undefined);
}

function nameOf({ name, type }: Declared): string | undefined {
  return name === undefined || type === "org" ? undefined : nameKey(name);
}

function addressOf({ address }: Declared): string {
  return address;
}

function agree(a: string | undefined, b: string | undefined): boolean {
  return a === undefined || b === undefined || a === b;
}
