import {
  type Declarations,
  type Declared,
  type OtherOutcome,
  type Scope,
  SENSITIVE,
} from "../../model/declared";
import { only } from "../../model/field";
import type { Config } from "../../model/subject";
import { FIELDS_OF, impliedSubject, servingField } from "../../resources";
import { overlaps, required, type TerraformResource, textAt } from "../../resources/terraform";
import { cached, groupBy, joined, unlessEmpty } from "../../util/collections";
import { additionsOf, declareAdditions, resourcesOf } from "./additions";
import { configOf, fieldsAt, isApp, layoutOf, subjectResource, typeOf } from "./config";
import { deployOf, NO_DEPLOY } from "./deploy";
import { membersIn } from "./members";
import { hasValue, unknownAttributes } from "./unknown";

/** The parts of a declaration that come from the code, and not from the state. */
export type Planned = Partial<
  Pick<Declared, "planned" | "unknownInCode" | "ignoreChanges" | "deploy" | "settings" | "notCompared">
>;

/** What a plan or a stack shows of the code. A state shows none. */
export interface CurrentCode {
  readonly plannedFor: (resource: TerraformResource, applied: Config) => Planned;
  /** Every resource as it will be after an apply. */
  readonly resources: readonly TerraformResource[];
  /** Only a plan has this. It says what happened to a resource that we do not read. */
  readonly outcomeFor?: (resource: TerraformResource) => OtherOutcome;
}

/** The scope of the resources of one provider alias. Aliases of one instance get the same object. */
export type ScopeOf = (alias: string | undefined) => Scope;

type Applied = Omit<Declarations, "toCreate">;

/** The subjects that applied resources declare. A project or an org that has a resource is searched for unmanaged ones. */
export function declare(
  resources: readonly TerraformResource[],
  scopeOf: ScopeOf,
  code?: CurrentCode,
): Applied {
  const byScope = (all: readonly TerraformResource[]): Map<Scope, TerraformResource[]> =>
    groupBy(all, ({ alias }) => scopeOf(alias));
  const [before, after] = [byScope(resources), byScope(code?.resources ?? [])];
  const parts = [...new Set([...before.keys(), ...after.keys()])].map((scope) =>
    declareIn(scope, before.get(scope) ?? [], code && { ...code, resources: after.get(scope) ?? [] }),
  );
  return {
    subjects: parts.flatMap(({ subjects }) => subjects),
    otherResources: parts.flatMap(({ otherResources }) => otherResources),
    members: unlessEmpty(membersIn([...resources, ...(code?.resources ?? [])])),
    plannedOthers: code?.outcomeFor && parts.flatMap(({ plannedOthers = [] }) => plannedOthers),
  };
}

/** The resource's name, masked if it is sensitive. */
export function nameOf(resource: TerraformResource): string | undefined {
  return overlaps(resource.sensitive, ["name"]) ? SENSITIVE : textAt(resource, "name");
}

function declareIn(scope: Scope, all: readonly TerraformResource[], code?: CurrentCode): Applied {
  const predecessors = predecessorsIn(all, code);
  const replaced = new Set(predecessors.values());
  const resources = all.filter((resource) => !replaced.has(resource));
  const toSubject = (resource: TerraformResource): Declared => {
    const applied = configOf(resource);
    const coded = code && inherited(code.plannedFor(resource, applied), applied, predecessors.get(resource));
    return {
      type: applied.type,
      settings: applied.settings,
      address: addressIn(scope, resource.address),
      scope,
      id: applied.type === "instance" ? undefined : required(resource, "id"),
      name: nameOf(resource),
      sensitive: unlessEmpty(sensitiveOf(resource, applied, coded?.planned)),
      deploy: deployOf(resource, applied),
      pooled: unlessEmpty([...layoutOf(resource, applied.type).ownedLists]),
      ...coded,
      notCompared: unlessEmpty([...(coded?.notCompared ?? []), ...unknownAttributes(resource)]),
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
  const spokenFor = resourcesOf(additions);
  const isCompared = (resource: TerraformResource): boolean =>
    Boolean(subjectResource(resource)) || spokenFor.has(resource);
  return {
    subjects: [
      ...holders.filter(({ type }) => type !== "project"),
      ...byPlace.values(),
      ...apps,
      ...declareAdditions(additions, code && additionsOf(code.resources), scope),
    ],
    otherResources: resources.flatMap((resource) =>
      isCompared(resource)
        ? (typeOf(resource)?.passedOn ?? [])
            .filter((name) => hasValue(resource.values[name]))
            .map((name) => `${resource.type}.${name}`)
        : resource.type,
    ),
    plannedOthers: resources.flatMap((resource) =>
      code?.outcomeFor && !isCompared(resource)
        ? { address: resource.address, type: resource.type, scope, ...code.outcomeFor(resource) }
        : [],
    ),
  };
}

/** Code can move a subject by forgetting it at one address and importing it at another. Maps the new resource to the old. */
function predecessorsIn(
  resources: readonly TerraformResource[],
  code: CurrentCode | undefined,
): Map<TerraformResource, TerraformResource> {
  const byId = groupBy(resources.filter(subjectResource), ({ values }) => values.id);
  const isForgotten = (resource: TerraformResource): boolean =>
    code?.plannedFor(resource, configOf(resource)).deploy === NO_DEPLOY;
  return new Map(
    [...byId.values()].flatMap((same) => {
      const old = same.length > 1 ? same.find(isForgotten) : undefined;
      const heir =
        old && same.find((each) => !isForgotten(each) && configOf(each).type === configOf(old).type);
      return heir ? [[heir, old] as const] : [];
    }),
  );
}

/** An import takes the live value of a computed attribute that the code leaves out. This restores the old resource's value. */
function inherited(coded: Planned, applied: Config, predecessor: TerraformResource | undefined): Planned {
  if (!predecessor) return coded;
  const { settings = applied.settings, planned, deploy } = coded;
  const leftOut = FIELDS_OF[applied.type].filter(
    ({ name, terraform }) =>
      terraform?.computed && (deploy?.writes[name] === undefined || deploy.uncertain?.includes(name)),
  );
  const earlier = only(configOf(predecessor).settings, leftOut);
  return {
    ...coded,
    settings: { ...settings, ...earlier },
    planned:
      planned?.action === "apply" ? { ...planned, settings: { ...planned.settings, ...earlier } } : planned,
  };
}

/** The settings to mask. The provider always marks `metadata_xml`, but metadata from a URL that is not marked is public. */
function sensitiveOf(resource: TerraformResource, applied: Config, planned: Declared["planned"]): string[] {
  const marked = fieldsAt(resource.sensitive, resource, applied.type);
  const sides = planned?.action === "apply" ? [applied, planned] : [applied];
  const url = sides.every(servingField) ? servingField(applied) : undefined;
  return url && !marked.includes(url.name) ? marked.filter((name) => name !== url.serves) : marked;
}

/** A stack's addresses start with its name, as those of its constructs do. */
export function addressIn({ stack }: Pick<Scope, "stack">, address: string): string {
  return stack === undefined ? address : `${stack}/${address}`;
}
