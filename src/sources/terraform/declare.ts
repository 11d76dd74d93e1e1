import { toSet } from "../../model/canonical";
import { type Declarations, type Declared, impliedSubject, type Scope } from "../../model/declared";
import { webhooksField } from "../../model/fields/instance";
import { HOOKS } from "../../model/fields/org";
import type { Config, Settings } from "../../model/subject";
import { cached, groupBy, unlessEmpty } from "../../util/collections";
import { configOf, ownedLists } from "./config";
import { type Addition, additionsOf } from "./elements";
import { required, type Resource, textAt } from "./resource";
import { isApp, subjectResource } from "./resource-types";

export type Planned = Pick<Declared, "planned" | "ignoreChanges">;

/** What the code declares now, where that is known. */
export interface Code {
  readonly plannedFor: (resource: Resource, applied: Config) => Planned;
  /** Every resource as it will be after an apply. */
  readonly resources: readonly Resource[];
}

/** The subjects that applied resources declare. What a file has a resource for, it owns. */
export function declare(
  resources: readonly Resource[],
  scope: Scope,
  code?: Code,
): Omit<Declarations, "toCreate"> {
  const toSubject = (resource: Resource): Declared => {
    const applied = configOf(resource);
    return {
      ...applied,
      address: resource.address,
      scope,
      id: applied.type === "instance" ? undefined : required(resource, "id"),
      name: textAt(resource, "name"),
      pooled: unlessEmpty(ownedLists(resource, applied.type)),
      ...code?.plannedFor(resource, applied),
    };
  };
  const holders = resources
    .filter((resource) => subjectResource(resource) && !isApp(resource))
    .map((resource): Declared => {
      const subject = toSubject(resource);
      const orgId = subject.type === "project" ? textAt(resource, "org_id") : undefined;
      return { ...subject, orgId, owned: subject.type !== "instance" };
    });
  const projects = holders.filter(({ type }) => type === "project");
  const ownedOrg = new Map(projects.map(({ id, orgId }) => [id, orgId]));
  const byPlace = new Map(projects.map((project) => [`${project.orgId} ${project.id}`, project]));
  const apps = resources.filter(isApp).map((resource): Declared => {
    const projectId = required(resource, "project_id");
    const orgId = textAt(resource, "org_id") ?? ownedOrg.get(projectId);
    const project = cached(byPlace, `${orgId} ${projectId}`, () => ({
      ...impliedSubject("project", projectId, scope),
      orgId,
    }));
    return { ...toSubject(resource), project };
  });

  const additions = additionsOf(resources);
  const spokenFor = new Set(additions.flatMap(({ from }) => from));
  return {
    subjects: [
      ...holders.filter(({ type }) => type !== "project"),
      ...byPlace.values(),
      ...apps,
      ...declareLists(additions, code && additionsOf(code.resources), scope),
    ],
    otherResources: resources
      .filter((resource) => !subjectResource(resource) && !spokenFor.has(resource))
      .map(({ type }) => type),
  };
}

/** One partial declaration for each subject that gets elements. A check joins it to the subject's own. */
function declareLists(
  applied: readonly Addition[],
  planned: readonly Addition[] | undefined,
  scope: Scope,
): Declared[] {
  const keyOf = ({ type, id }: Addition): string => `${type} ${id}`;
  const [before, after] = [groupBy(applied, keyOf), groupBy(planned ?? [], keyOf)];
  return [...new Map([...applied, ...(planned ?? [])].map((addition) => [keyOf(addition), addition]))].map(
    ([key, { type, id, orgId }]) => {
      const [mine, coded] = [before.get(key) ?? [], after.get(key) ?? []];
      const implied = impliedSubject(type, id, scope);
      // A file that has one token webhook answers for them all.
      const isWhole = type === "instance" && mine.length > 0;
      const fields = isWhole
        ? HOOKS.map(webhooksField)
        : toSet([...mine, ...coded].map(({ field }) => field));
      const unknown = toSet(mine.filter(({ elements }) => !elements).map(({ field }) => field));
      const base = type === "api" ? {} : implied.settings;
      const listsOf = (additions: readonly Addition[]): Settings => ({
        ...base,
        ...Object.fromEntries(
          fields
            .filter(
              (name) =>
                !unknown.includes(name) &&
                additions.every(({ field, elements }) => field !== name || elements),
            )
            .map((name) => [
              name,
              toSet(additions.flatMap(({ field, elements = [] }) => (field === name ? elements : []))),
            ]),
        ),
      });
      return {
        ...implied,
        orgId,
        settings: listsOf(mine),
        planned: planned && { type, settings: { ...listsOf(mine), ...listsOf(coded) } },
        ...(isWhole ? { pooled: fields } : { openEnded: fields }),
        notCompared: unlessEmpty(
          unknown.map((field) => ({
            field,
            reason: "it refers to an action or a target that the same file does not have",
            undeclared: true,
          })),
        ),
      };
    },
  );
}
