import { conceal } from "../compare/concealed-values";
import { addressKey, entryKey, type Examined, identityOf } from "../compare/examined";
import type { SeenResource, SeenSubject } from "../model/base";
import { type Declared, isUnmanaged, type Scope } from "../model/declared";
import { idOf, subjectKey } from "../model/findings";
import type { Change } from "../model/report";
import { listOf } from "../model/setting-names";
import { groupBy, unlessEmpty } from "../util/collections";
import type { Checked } from "./checked";
import { type CheckInputs, isChosen } from "./options";

/** Finds what the last check saw of a subject. Its address may have changed since, or else its ID be unknown. */
export class LastSeen {
  private readonly byKey: ReadonlyMap<string, SeenSubject[]>;
  private readonly byAddress: ReadonlyMap<string, SeenSubject>;
  private readonly sources: ReadonlySet<string | undefined>;
  private readonly all: readonly SeenSubject[];
  /** What runs with another `--stack` or `--source` saw. It is theirs, even of an org that this run has too. */
  readonly ofOtherRuns: readonly SeenSubject[];

  constructor(saved: readonly SeenSubject[], run: Pick<CheckInputs, "stacks" | "chosenSources">) {
    const isOurs = ({ identity: { stack, source = run.chosenSources?.[0] } }: SeenSubject): boolean =>
      isChosen({ stack, source }, run);
    this.all = saved.filter(isOurs);
    this.ofOtherRuns = saved.filter((seen) => !isOurs(seen));
    this.byKey = groupBy(this.all, ({ identity }) => subjectKey(identity));
    this.byAddress = new Map(this.all.map((seen) => [entryKey(seen.identity), seen]));
    this.sources = new Set(this.all.map(({ source }) => source));
  }

  of(subject: Examined): SeenSubject | undefined {
    if (this.all.length === 0) return undefined;
    const identity = identityOf(subject);
    const same = this.byKey.get(subjectKey(identity));
    if (same) return same.find((seen) => seen.identity.address === identity.address) ?? same[0];
    const there = this.byAddress.get(addressKey(subject));
    const isOther = there && idOf(there.identity) !== undefined && idOf(identity) !== undefined;
    return isOther ? undefined : there;
  }

  /** False in the first check of a source, when every subject is new. */
  knows(source: string | undefined): boolean {
    return source !== undefined && this.sources.has(source);
  }

  /** Those that are none of these subjects. */
  except(subjects: readonly Examined[]): SeenSubject[] {
    if (this.all.length === 0) return [];
    const keys = new Set(
      subjects.flatMap((subject) => this.of(subject) ?? []).map(({ identity }) => subjectKey(identity)),
    );
    return this.all.filter(({ identity }) => !keys.has(subjectKey(identity)));
  }
}

/** What to remember of a subject. `isTold` says whether an alert has one of its changes, or all of it. */
export function seenOf(
  subject: Checked,
  source: string | undefined,
  isTold: (change?: Change) => boolean,
  before: SeenSubject | undefined,
): SeenSubject {
  const { declared, entry, edited = [], dropped = [], codeChangedAt } = subject;
  const { address, name, type, stack, project, instance, orgId, projectId, appId } = entry;
  const identity = {
    address,
    name,
    type,
    source: entry.source,
    constructPath: entry.constructPath,
    stack,
    project,
    instance,
    orgId,
    projectId,
    appId,
  };
  if (isUnmanaged(declared)) return { identity, source, declaredBy: "nothing", codeChangedAt };
  const values = edited.map(({ value, changes }) =>
    conceal(declared, { ...value, isTold: value.isTold || changes.some(isTold) || undefined }, changes),
  );
  const deletion = { madeBy: entry.deletedBy, isTold: before?.deletion?.isTold || isTold() };
  return {
    identity,
    bareAddress: declared.bareAddress,
    source,
    state: declared.deploy && stateOf(declared.scope),
    declaredBy: !declared.deploy ? "construct" : subject.showsCode ? "plan" : "state",
    code: subject.code,
    codeChangedAt,
    sensitive: declared.sensitive,
    edited: unlessEmpty(values),
    resources: unlessEmpty([...seenResources(declared, entry.changes, isTold), ...dropped]),
    deletion: entry.status === "missing" ? deletion : undefined,
  };
}

/** Tells apart the states of one source. */
export function stateOf({ source, stack }: Scope): string {
  return [source, stack].filter(Boolean).join(" ");
}

/** The resources that declare a subject's settings now, each with the changes that the entry has in them. */
function seenResources(
  { deploy }: Declared,
  changes: readonly Change[],
  isTold: (change: Change) => boolean,
): SeenResource[] {
  // The elements of one list are many resources, and one of them stands for the list.
  const parts = new Map(deploy?.parts?.map((part) => [[...new Set(part.settings.map(listOf))].join(), part]));
  return [...parts.values()].map(({ address, settings }) => {
    const lists = [...new Set(settings.map(listOf))];
    const inLists = changes.filter(({ field }) => lists.includes(listOf(field)));
    // A deletion takes something away. Without that, what was added is undeclared, with or without the resource.
    const own = inLists.some(({ kind }) => kind !== "added") ? inLists : [];
    return { address, settings: lists, changes: unlessEmpty(own), isTold: own.some(isTold) || undefined };
  });
}
