import { conceal } from "../compare/concealed-values";
import { addressKey, entryKey, type Examined, identityOf } from "../compare/examined";
import type { SeenSubject } from "../model/base";
import { isUnmanaged, type Scope } from "../model/declared";
import { idOf, subjectKey } from "../model/findings";
import type { Change } from "../model/report";
import { groupBy, unlessEmpty } from "../util/collections";
import type { Checked } from "./checked";

/** Finds what the last check saw of a subject. Its address may have changed since, or else its ID be unknown. */
export class LastSeen {
  private readonly byKey: ReadonlyMap<string, SeenSubject[]>;
  private readonly byAddress: ReadonlyMap<string, SeenSubject>;
  private readonly instances: ReadonlySet<string | undefined>;

  constructor(private readonly all: readonly SeenSubject[] = []) {
    this.byKey = groupBy(all, ({ identity }) => subjectKey(identity));
    this.byAddress = new Map(all.map((seen) => [entryKey(seen.identity), seen]));
    this.instances = new Set(all.map(({ identity }) => identity.instance));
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

  /** False in the first check of an instance, when every subject is new. */
  knows(instanceUrl: string | undefined): boolean {
    return this.instances.has(instanceUrl);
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
  const { declared, entry, edited = [], codeChangedAt } = subject;
  const { address, name, type, stack, project, instance, orgId, projectId, appId } = entry;
  const identity = {
    address,
    name,
    type,
    source: entry.source,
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
    source,
    state: declared.deploy && stateOf(declared.scope),
    declaredBy: !declared.deploy ? "construct" : subject.showsCode ? "plan" : "state",
    code: subject.code,
    codeChangedAt,
    sensitive: declared.sensitive,
    edited: unlessEmpty(values),
    deletion: entry.status === "missing" ? deletion : undefined,
  };
}

/** Tells apart the states of one source. */
export function stateOf({ source, stack }: Scope): string {
  return [source, stack].filter(Boolean).join(" ");
}
