import { type Field } from "../model/field";
import type { Live } from "../model/live";
import { propValue } from "../model/prop-value";
import { propOf } from "../model/setting-names";
import { elementsOf, sameValue, type SubjectType, type Value } from "../model/subject";
import { FIELDS_OF, servingField } from "../resources";
import { readSettings } from "../resources/props";
import { isRecord } from "../util/collections";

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
