import type { CheckedDeclared } from "../../check/checked";
import { compare } from "../../compare/compare";
import { toSet } from "../../model/canonical";
import type { Declared } from "../../model/declared";
import { type Field, shownElement } from "../../model/field";
import { changeKey } from "../../model/findings";
import type { Live } from "../../model/live";
import type { Change } from "../../model/report";
import { propOf, standsFor } from "../../model/setting-names";
import { elementsOf, type Value } from "../../model/subject";
import { fieldOf, FIELDS_OF } from "../../resources";
import { groupBy } from "../../util/collections";

/** The value that one setting of a declaration takes, so that its changes are no longer drift. */
export interface Update {
  readonly setting: string;
  /** Absent for `appId` and `type`. */
  readonly field?: Field;
  readonly before: Value | undefined;
  readonly after: Value;
  readonly changes: readonly Change[];
  /** Why a person has to decide on it. */
  readonly obstacle?: string;
}

/** Whether `--only` lets a setting through. */
export type Wanted = (setting: string) => boolean;

/** One update for each setting with drift that counts. In a list, what is ignored or has expired stays as declared. */
export function updatesOf({ declared, entry }: CheckedDeclared, live: Live, isWanted: Wanted): Update[] {
  const counted = entry.changes.filter(({ field }) => isWanted(field));
  const first = updatesFor(counted, declared, live);
  const uncovered = first.length > 0 ? uncoveredBy(first, declared, live) : [];
  const isIgnored = (field: string): boolean =>
    Boolean(entry.ignored?.some((change) => change.field === field)) ||
    Boolean(declared.ignoreChanges?.some((name) => standsFor(name, field)));
  const following = uncovered.filter(
    ({ field }) => isWanted(field) && !isIgnored(field) && !isSensitiveSetting(declared, field),
  );
  const updates = updatesFor([...counted, ...following], declared, live);
  const url = FIELDS_OF[live.type ?? declared.type].find(({ serves }) => serves);
  return url ? withOneSource(url, updates, { declared, entry }, live) : updates;
}

/** What a declaration says of a setting. A project that is only named has its name outside its settings. */
export function statedBy({ id, type, name, settings }: Declared, setting: string): Value | undefined {
  return { appId: id, type, name }[setting] ?? settings[setting];
}

/** A declaration as its code has it now, with the changes that are not applied yet. Those must outlast an accept. */
export function asCoded(declared: Declared): Declared {
  const { planned, type, settings, name } = declared;
  if (planned?.action !== "apply" || planned.type !== type) return declared;
  const coded = { ...settings, ...planned.settings };
  return { ...declared, settings: coded, name: declared.formerName ? String(coded.name) : name };
}

function updatesFor(all: readonly Change[], declared: Declared, live: Live): Update[] {
  return [...groupBy(all, ({ field }) => field)].map(([setting, changes]) => {
    const field = fieldOf(declared.type, setting);
    const before = statedBy(asCoded(declared), setting);
    const found = field ? (live.settings[setting] ?? "") : String(changes[0]?.live);
    const after = field?.kind === "set" ? changedSet(field, before, found, changes) : found;
    return { setting, field, before, after, changes };
  });
}

function changedSet(
  field: Field,
  before: Value | undefined,
  found: Value,
  changes: readonly Change[],
): Value {
  const gone = new Set(changes.map(({ desired }) => desired));
  const come = new Set(changes.map(({ live }) => live));
  return toSet([
    ...elementsOf(before).filter((element) => !gone.has(shownElement(field, element))),
    ...elementsOf(found).filter((element) => come.has(shownElement(field, element))),
  ]);
}

/**
 * What only becomes drift through these updates: an origin that a redirect URI allowed until it went, or the name
 * of a project that now states its first setting.
 */
function uncoveredBy(updates: readonly Update[], declared: Declared, live: Live): Change[] {
  const actual = { ...live, type: live.type ?? declared.type };
  const updated = Object.fromEntries(updates.map(({ setting, after }) => [setting, after]));
  const named = declared.origin && declared.name !== undefined && { name: declared.name };
  const known = new Set(
    [declared, asCoded(declared)].flatMap((side) => compare(side, actual)).map(changeKey),
  );
  const settings = { ...named, ...declared.settings, ...updated };
  return compare({ ...declared, settings }, actual).filter((change) => !known.has(changeKey(change)));
}

/** A SAML app is declared by its XML or by a URL, never both. The XML takes over when no URL vouches for it. */
function withOneSource(
  { name: urlName, serves: xmlName = "" }: Field,
  updates: readonly Update[],
  { declared, entry }: Pick<CheckedDeclared, "declared" | "entry">,
  live: Live,
): Update[] {
  const [xml, url] = [xmlName, urlName].map((name) => updates.find(({ setting }) => setting === name));
  const others = updates.filter((update) => update !== xml && update !== url);
  const changes = [...(url?.changes ?? []), ...(xml?.changes ?? [])];
  if (url?.after) return [...others, { ...url, changes }];
  if (changes.length === 0) return others;
  const takesMore = [...entry.changes, ...(entry.ignored ?? [])].some(
    (change) => change.field === xmlName && !changes.includes(change),
  );
  const coded = asCoded(declared).settings;
  const document: Update = {
    setting: xmlName,
    field: fieldOf(live.type ?? declared.type, xmlName),
    before: coded[urlName] ? undefined : coded[xmlName],
    after: live.settings[xmlName] ?? "",
    changes,
    obstacle: takesMore
      ? "The XML can only be taken whole, and it has other changes that are ignored or not chosen."
      : undefined,
  };
  return [...others, document];
}

/** A list keeps declared elements, and a live text may hold the declared one. So no value is printed at all. */
export const NOT_PRINTED =
  "Terraform marks this setting as sensitive, so its value is not printed. Take it from the Console, and set it where it comes from.";

/** The settings of one prop, such as the hooks of `tokenWebhooks`, can hold each other's values. */
export function isSensitiveSetting({ sensitive = [] }: Declared, setting: string): boolean {
  return sensitive.some((name) => propOf(name) === propOf(setting));
}
