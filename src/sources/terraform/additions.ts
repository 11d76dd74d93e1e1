import { pool, toSet } from "../../model/canonical";
import type { Declared, PartResource, Scope } from "../../model/declared";
import { kindOf, type Settings } from "../../model/subject";
import { fieldOf, impliedSubject } from "../../resources";
import {
  type AddedValue,
  type Addition,
  overlaps,
  type TerraformResource,
  textAt,
} from "../../resources/terraform";
import { groupBy, unlessEmpty } from "../../util/collections";
import { agreed, isInCode } from "./computed";
import { subjectResource, typeOf } from "./config";
import { unknownAttributes } from "./unknown";

/** Terraform has a resource for each role, key or action. We compare them as settings of their app, project or org. */
export function additionsOf(resources: readonly TerraformResource[]): Addition[] {
  const referable = resources.filter(
    (resource) => typeOf(resource) && !typeOf(resource)?.adds && !subjectResource(resource),
  );
  const byId = new Map(
    referable.map((resource) => [`${resource.type} ${String(resource.values.id)}`, resource]),
  );
  return resources.flatMap(
    (resource) => typeOf(resource)?.adds?.(resource, (type, id) => byId.get(`${type} ${id}`)) ?? [],
  );
}

/** The resources that these additions were read from. */
export function resourcesOf(additions: readonly Addition[]): Set<TerraformResource> {
  return new Set(
    additions.flatMap(({ values }) => values.flatMap(({ from }) => from.map(({ resource }) => resource))),
  );
}

/** One partial declaration for each subject that has additions. A check merges it with the subject's own declaration. */
export function declareAdditions(
  applied: readonly Addition[],
  planned: readonly Addition[] | undefined,
  scope: Scope,
): Declared[] {
  const keyOf = ({ type, id }: Addition): string => `${type} ${id}`;
  const [before, after] = [groupBy(applied, keyOf), groupBy(planned ?? [], keyOf)];
  const subjects = new Map([...applied, ...(planned ?? [])].map((addition) => [keyOf(addition), addition]));
  return [...subjects].map(([key, subject]) =>
    declareAdded(subject, before.get(key) ?? [], planned && (after.get(key) ?? []), scope),
  );
}

function declareAdded(
  { type, id, orgId }: Addition,
  applied: readonly Addition[],
  planned: readonly Addition[] | undefined,
  scope: Scope,
): Declared {
  const [mine, coded] = [
    applied.flatMap(({ values }) => values),
    (planned ?? []).flatMap(({ values }) => values),
  ];
  const owned = toSet(applied.flatMap(({ owns = [] }) => owns));
  const lists = toSet([
    ...owned,
    ...[...mine, ...coded].map(({ name }) => name).filter((name) => fieldOf(type, name)?.pooled),
  ]);
  const unknown = toSet(mine.filter(({ value }) => value === undefined).map(({ name }) => name));

  const settingsOf = (values: readonly AddedValue[]): Settings => {
    const byName = groupBy(values, ({ name }) => name);
    const entries = [...new Set([...lists, ...byName.keys()])].flatMap((name) => {
      const all = (byName.get(name) ?? []).map(({ value }) => value);
      if (unknown.includes(name) || all.includes(undefined)) return [];
      return [[name, lists.includes(name) ? pool(fieldOf(type, name), all) : all[0]]];
    });
    return Object.fromEntries(entries) as Settings;
  };
  const implied = impliedSubject(type, id, scope);
  // A key's resource does not say what type its app is, so the app's defaults are unknown.
  const settings = { ...(kindOf({ type }) !== "app" && implied.settings), ...settingsOf(mine) };
  const isSent = ({ name, from }: AddedValue): boolean | undefined =>
    !fieldOf(type, name)?.terraform?.computed ||
    agreed(
      from.flatMap(({ resource, attributes }) =>
        attributes.map((each) => isInCode(resource, each.split("."))),
      ),
    );
  const written = (planned ? coded : mine).filter(
    (value) => !isMarked(value, "ignored") && isSent(value) !== false,
  );
  return {
    ...implied,
    orgId,
    settings,
    planned: planned && { action: "apply", type, settings: { ...settings, ...settingsOf(coded) } },
    deploy: {
      creates: false,
      parts: partsIn(mine),
      writes: { ...settingsOf(mine.filter(({ name }) => lists.includes(name))), ...settingsOf(written) },
      uncertain: unlessEmpty(written.filter((value) => !isSent(value)).map(({ name }) => name)),
    },
    sensitive: unlessEmpty(
      toSet([...mine, ...coded].filter((value) => isMarked(value, "sensitive")).map(({ name }) => name)),
    ),
    pooled: unlessEmpty(owned),
    openEnded: unlessEmpty(lists.filter((name) => !owned.includes(name))),
    notCompared: unlessEmpty([
      ...unknown.map((field) => ({
        field,
        reason: "it refers to an action or a target that the same file does not have",
        undeclared: true,
      })),
      ...applied.flatMap(({ notCompared = [] }) => notCompared),
      ...[...resourcesOf(applied)].flatMap(unknownAttributes),
    ]),
  };
}

function partsIn(values: readonly AddedValue[]): PartResource[] {
  const uses = values.flatMap(({ name, from }) => from.map(({ resource }) => ({ name, resource })));
  return [...groupBy(uses, ({ resource }) => resource)].map(([resource, own]) => ({
    address: resource.address,
    type: resource.type,
    id: textAt(resource, "id"),
    settings: own.map(({ name }) => name),
  }));
}

function isMarked({ from }: AddedValue, mark: "sensitive" | "ignored"): boolean {
  return from.some(({ resource, attributes }) => attributes.some((name) => overlaps(resource[mark], [name])));
}
