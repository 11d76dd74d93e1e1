import { toSet } from "../../model/field";
import {
  type Declarations,
  type Declared,
  impliedSubject,
  type Scope,
  SENSITIVE,
} from "../../model/declared";
import { webhooksField } from "../../model/fields/instance";
import { HOOKS } from "../../model/fields/org";
import type { Config, Settings } from "../../model/subject";
import { cached, groupBy, joined, unlessEmpty } from "../../util/collections";
import { configOf, fieldsAt, ownedLists } from "./config";
import { deployOf } from "./deploy";
import { type Addition, additionsOf, ELEMENT_ATTRIBUTES } from "./elements";
import { overlaps, required, type Resource, textAt } from "./resource";
import { isApp, subjectResource } from "./resource-types";

export type Planned = Partial<
  Pick<Declared, "planned" | "ignoreChanges" | "deploy" | "settings" | "notCompared">
>;

/** What the code declares now, where that is known. */
export interface Code {
  readonly plannedFor: (resource: Resource, applied: Config) => Planned;
  /** Every resource as it will be after an apply. */
  readonly resources: readonly Resource[];
}

/** The scope of the resources of one provider alias. Aliases of one instance get the same object. */
export type ScopeOf = (alias: string | undefined) => Scope;

type Applied = Omit<Declarations, "toCreate">;

/** The subjects that applied resources declare. What a file has a resource for, it owns. */
export function declare(resources: readonly Resource[], scopeOf: ScopeOf, code?: Code): Applied {
  const byScope = (all: readonly Resource[]): Map<Scope, Resource[]> =>
    groupBy(all, ({ alias }) => scopeOf(alias));
  const [before, after] = [byScope(resources), byScope(code?.resources ?? [])];
  const parts = [...new Set([...before.keys(), ...after.keys()])].map((scope) =>
    declareIn(scope, before.get(scope) ?? [], code && { ...code, resources: after.get(scope) ?? [] }),
  );
  return {
    subjects: parts.flatMap(({ subjects }) => subjects),
    otherResources: parts.flatMap(({ otherResources }) => otherResources),
  };
}

/** What a report may call a resource. */
export function nameOf(resource: Resource): string | undefined {
  return overlaps(resource.sensitive, ["name"]) ? SENSITIVE : textAt(resource, "name");
}

function declareIn(scope: Scope, resources: readonly Resource[], code?: Code): Applied {
  const toSubject = (resource: Resource): Declared => {
    const applied = configOf(resource);
    const coded = code?.plannedFor(resource, applied);
    return {
      type: applied.type,
      settings: applied.settings,
      address: addressIn(scope, resource.address),
      scope,
      id: applied.type === "instance" ? undefined : required(resource, "id"),
      name: nameOf(resource),
      sensitive: unlessEmpty(sensitiveOf(resource, applied, coded?.planned)),
      deploy: deployOf(resource, applied),
      pooled: unlessEmpty(ownedLists(resource, applied.type)),
      ...coded,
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
    return joined(toSubject(resource), { project });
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

/** The provider marks `metadata_xml` even where it is not set, and what a plain URL serves is no secret. */
function sensitiveOf(resource: Resource, applied: Config, planned: Declared["planned"]): string[] {
  const marked = fieldsAt(resource.sensitive, resource, applied.type);
  const sides = typeof planned === "object" ? [applied, planned] : [applied];
  const isByPlainUrl = sides.every(({ settings }) => settings.metadataUrl) && !marked.includes("metadataUrl");
  return isByPlainUrl ? marked.filter((name) => name !== "metadataXml") : marked;
}

/** A stack's addresses start with its name, as those of its constructs do. */
export function addressIn({ stack }: Pick<Scope, "stack">, address: string): string {
  return stack === undefined ? address : `${stack}/${address}`;
}

function isMarked({ from }: Addition, mark: "sensitive" | "ignored"): boolean {
  return from.some((resource) => ELEMENT_ATTRIBUTES.some((name) => overlaps(resource[mark], [name])));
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
      const written = (planned ? coded : mine).filter((addition) => !isMarked(addition, "ignored"));
      const writes = Object.entries({ ...listsOf(mine), ...listsOf(written) }).filter(([name]) =>
        fields.includes(name),
      );
      return {
        ...implied,
        deploy: { creates: false, writes: Object.fromEntries(writes) },
        sensitive: unlessEmpty(
          toSet(
            [...mine, ...coded]
              .filter((addition) => isMarked(addition, "sensitive"))
              .map(({ field }) => field),
          ),
        ),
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
