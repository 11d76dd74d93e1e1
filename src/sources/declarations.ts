import type { Declarations, Declared, InstanceRef, Scope } from "../model/declared";
import { cached, groupBy } from "../util/collections";
import type { Environment } from "../util/environment";
import type { Outcome } from "../util/errors";

/** What the reading of a source goes by. */
export interface Context {
  readonly env: Environment;
  /** The stacks that will be checked, when that is not all of them. */
  readonly stacks?: readonly string[];
  /** The instance that `--from NAME=PATH` gives to all that names none of its own. */
  readonly instance?: InstanceRef;
  /** What `--base` gives: a git ref, or the path of a manifest from the working folder. */
  readonly base?: string;
  /** The folder of cdktf.json, when that is not the working folder. */
  readonly folder?: string;
  /** What is no error: a state that is empty or gone, or even one without any ZITADEL resource. */
  readonly mayLack?: "state" | "zitadel";
}

/** What one `--from` came to. A folder can have several files, and a CDKTF app several states. */
export type Parts = readonly Outcome<Declarations>[];

export function declaresAnything(declarations: Declarations): boolean {
  const { subjects, toCreate, plannedOthers = [], provisioningStacks = [] } = declarations;
  return [subjects, toCreate, plannedOthers, provisioningStacks].some((list) => list.length > 0);
}

/** Two states may use one address for different things. Such an address gets its state's name as a prefix. */
export function joinSources(loaded: readonly Declarations[]): Declarations {
  if (loaded.length === 1 && loaded[0]) return loaded[0];
  const uses = new Map<string, number>();
  for (const { subjects, plannedOthers = [] } of loaded) {
    for (const address of new Set([...subjects, ...plannedOthers].map((subject) => subject.address)))
      uses.set(address, (uses.get(address) ?? 0) + 1);
  }
  const byBareAddress = groupBy(
    loaded.flatMap(({ subjects }) => subjects),
    ({ bareAddress }) => bareAddress,
  );
  // A rule that was written for production must not cover its twin in staging.
  const unlessShared = ({ bareAddress }: Declared): Partial<Declared> =>
    bareAddress !== undefined && byBareAddress.get(bareAddress)?.length !== 1
      ? { bareAddress: undefined }
      : {};
  const renamed = ({
    address,
    implied,
    scope,
  }: Pick<Declared, "address" | "implied" | "scope">): { address?: string } => {
    if (uses.get(address) === 1 || implied) return {};
    const prefix = scope.sourceName === undefined ? "" : `${scope.sourceName}:`;
    return { address: `${prefix}${scope.source}:${address.slice(prefix.length)}` };
  };
  return {
    subjects: loaded.flatMap(({ subjects }) =>
      mapSubjects(subjects, (each) => ({ ...renamed(each), ...unlessShared(each) })),
    ),
    toCreate: loaded.flatMap(({ toCreate }) => toCreate),
    otherResources: loaded.flatMap(({ otherResources }) => otherResources),
    provisioningStacks: loaded.flatMap(({ provisioningStacks = [] }) => provisioningStacks),
    emptyStates: loaded.flatMap(({ emptyStates = [] }) => emptyStates),
    members: loaded.flatMap(({ members = [] }) => members),
    plannedOthers: loaded.some(({ plannedOthers }) => plannedOthers)
      ? loaded.flatMap(({ plannedOthers = [] }) =>
          plannedOthers.map((other) => ({ ...other, ...renamed(other) })),
        )
      : undefined,
  };
}

/** Changes every scope. What shared a scope before shares one after. */
export function mapScopes(declarations: Declarations, change: (scope: Scope) => Scope): Declarations {
  const changed = new Map<Scope, Scope>();
  const one = ({ scope }: { readonly scope: Scope }): { scope: Scope } => ({
    scope: cached(changed, scope, () => change(scope)),
  });
  const { subjects, plannedOthers, provisioningStacks } = declarations;
  return {
    ...declarations,
    subjects: mapSubjects(subjects, one),
    plannedOthers: plannedOthers?.map((each) => ({ ...each, ...one(each) })),
    provisioningStacks: provisioningStacks?.map((each) => ({ ...each, ...one(each) })),
  };
}

/** Changes every subject, and keeps each app pointing at its project. */
export function mapSubjects(
  subjects: readonly Declared[],
  change: (subject: Declared) => Partial<Declared>,
): Declared[] {
  const changed = new Map<Declared, Declared>();
  const one = (subject: Declared): Declared =>
    cached(changed, subject, () => ({
      ...subject,
      ...change(subject),
      project: subject.project && one(subject.project),
    }));
  return subjects.map(one);
}
