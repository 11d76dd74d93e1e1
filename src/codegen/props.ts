import { baseUriOf } from "../model/canonical";
import { type Field, identityIn } from "../model/field";
import type { Live } from "../model/live";
import { looksLikeToken } from "../model/schemas";
import { elementSettings, propOf } from "../model/setting-names";
import { elementsOf, sameValue, type Settings, type SubjectType, type Value } from "../model/subject";
import { FIELDS_OF, servingField } from "../resources";
import { readSettings } from "../resources/props";
import { isRecord } from "../util/collections";
import { formatDuration, parseDuration } from "../util/time";

export type Props = Record<string, unknown>;

/**
 * The props that declare a subject's settings as they are. A live value that the constructs would refuse,
 * such as a grant newer than this version, is set aside in `ignoreChanges`.
 */
export function propsOf(live: Live, type: SubjectType): { props: Props; refused: string[] } {
  const build = (refused: readonly string[]): Props => {
    const props: Props = {};
    for (const field of FIELDS_OF[type]) {
      const value = live.settings[field.name];
      if (value === undefined || refused.includes(field.name) || !isWorthStating(field, value, live))
        continue;
      const [prop = "", inner] = field.name.split(".");
      const typed = propValue(field, value, live.settings);
      const outer = props[prop];
      props[prop] =
        inner === undefined
          ? typed
          : {
              ...(isRecord(outer) && outer),
              ...((!field.pooled || !sameValue(value, field.default)) && { [inner]: typed }),
            };
    }
    return refused.length > 0 ? { ...props, ignoreChanges: refused } : props;
  };
  const problems = readSettings(type, build([]), []).problems.map(({ prop }) => prop);
  const refused = [...new Set(problems.filter((name) => propOf(name) !== "name"))];
  return { props: build(refused), refused };
}

function isWorthStating(field: Field, value: Value, live: Live): boolean {
  if (field.assigned || field.name === servingField(live)?.serves) return false;
  return field.kind === "order"
    ? elementsOf(value).length > 1
    : Boolean(field.optional) || !sameValue(value, field.default);
}

/** A canonical value as a person would type it. An element gets those of its settings that `settings` has. */
export function propValue(field: Field, value: Value, settings: Settings = {}): unknown {
  if (typeof value === "boolean") return value;
  if (typeof value === "object") return value.map((element) => elementValue(field, element, settings));
  const milliseconds = field.kind === "duration" ? parseDuration(value) : undefined;
  if (milliseconds !== undefined) return formatDuration(milliseconds);
  const baseUri = field.kind === "login" ? baseUriOf(value) : undefined;
  return baseUri === undefined ? text(value) : { v2: { baseUri: text(baseUri) } };
}

function elementValue(field: Field, element: string, settings: Settings): unknown {
  const typed = field.records ? recordValue(element) : text(element);
  const own = elementSettings(settings, field.name, identityIn(field, element));
  const stated = (field.elements?.settings ?? []).flatMap((row) => {
    const value = own[row.name];
    return value === undefined || (value === "" && (row.default === undefined || row.words))
      ? []
      : [[row.name, propValue(row, value)]];
  });
  if (stated.length === 0) return typed;
  const idProp = field.elements?.idProp;
  return { ...(idProp ? { [idProp]: typed } : (typed as object)), ...Object.fromEntries(stated) };
}

function recordValue(element: string): unknown {
  return JSON.parse(element, (_, value: unknown) => (typeof value === "string" ? text(value) : value));
}

/** Text that looks like a token would go uncompared, so whoever planted it could blind the check. */
export function text(value: string): string | { literal: string } {
  return looksLikeToken(value) ? { literal: value } : value;
}
