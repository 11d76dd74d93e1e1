import { baseUriOf } from "../model/field";
import { type Field, FIELDS_OF, propOf } from "../model/fields";
import type { Live } from "../model/live";
import { readSettings } from "../model/props";
import { kindOf, sameValue, type SubjectType, type Value } from "../model/subject";
import { looksLikeToken } from "../model/schemas";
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
      const outer = props[prop];
      props[prop] =
        inner === undefined
          ? propValue(field, value)
          : {
              ...(isRecord(outer) && outer),
              ...(!sameValue(value, field.default) && { [inner]: propValue(field, value) }),
            };
    }
    return refused.length > 0 ? { ...props, ignoreChanges: refused } : props;
  };
  const problems = readSettings(type, build([]), []).problems.map(({ prop }) => prop);
  const refused = [...new Set(problems.filter((name) => propOf(name) !== "name"))];
  return { props: build(refused), refused };
}

function isWorthStating(field: Field, value: Value, live: Live): boolean {
  const comesFromUrl = field.kind === "xml" && Boolean(live.settings.metadataUrl);
  if (field.name === "clientId" || comesFromUrl) return false;
  // Only an app that signs in with keys can be given one.
  if (kindOf(live) === "app" && field.optional) return live.settings.authMethodType === "private_key_jwt";
  return Boolean(field.optional) || !sameValue(value, field.default);
}

/** A canonical value as a person would type it. */
export function propValue(field: Field, value: Value): unknown {
  if (typeof value === "boolean") return value;
  if (typeof value === "object")
    return value.map((element) => (field.records ? recordValue(element) : text(element)));
  const milliseconds = field.kind === "duration" ? parseDuration(value) : undefined;
  if (milliseconds !== undefined) return formatDuration(milliseconds);
  const baseUri = field.kind === "login" ? baseUriOf(value) : undefined;
  return baseUri === undefined ? text(value) : { v2: { baseUri: text(baseUri) } };
}

function recordValue(element: string): unknown {
  return JSON.parse(element, (_, value: unknown) => (typeof value === "string" ? text(value) : value));
}

/** Text that looks like a token would go uncompared, so whoever planted it could blind the check. */
export function text(value: string): string | { literal: string } {
  return looksLikeToken(value) ? { literal: value } : value;
}
