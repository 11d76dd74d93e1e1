import { toSet } from "../../model/canonical";
import { type Field, identityIn, type SubjectField, type Words } from "../../model/field";
import { typedName } from "../../model/schemas";
import { ofElement } from "../../model/setting-names";
import { always, byDirection, whenLiveIs } from "../../model/severity";
import type { Settings } from "../../model/subject";
import { HOOKS } from "../hooks";

const TARGET_TYPES: Words = { prefix: "", numbers: { rest_webhook: 0, rest_call: 1, rest_async: 2 } };

export const TARGET_SETTINGS: readonly Field[] = [
  {
    name: "name",
    kind: "text",
    encoding: { prop: typedName },
    terraform: "name",
    group: "other",
    risk: always("low", "The target was renamed."),
  },
  {
    name: "targetType",
    kind: "enum",
    words: TARGET_TYPES,
    terraform: "target_type",
    group: "tokens",
    risk: ({ desired, live }) =>
      live === "rest_call"
        ? { severity: "critical", reason: "ZITADEL now acts on this endpoint's reply, which can add claims." }
        : live === "rest_async"
          ? {
              severity: "critical",
              reason: "ZITADEL no longer waits for this endpoint, so it can neither refuse nor add claims.",
            }
          : desired === "rest_call"
            ? {
                severity: "high",
                reason: "ZITADEL no longer reads this endpoint's reply, so its claims are gone.",
              }
            : { severity: "medium", reason: "ZITADEL now waits for this endpoint." },
  },
  {
    name: "interruptOnError",
    kind: "flag",
    default: false,
    terraform: "interrupt_on_error",
    group: "access",
    risk: whenLiveIs(
      false,
      always("critical", "A refusal by this endpoint no longer stops what it is called for."),
      always("high", "An error of this endpoint now stops what it is called for."),
    ),
  },
  {
    name: "timeout",
    kind: "duration",
    terraform: "timeout",
    group: "tokens",
    risk: always("medium", "The endpoint has another time limit. When it runs out, the call fails."),
  },
  {
    name: "payloadType",
    kind: "enum",
    default: "json",
    words: { prefix: "PAYLOAD_TYPE_", numbers: { json: 1, jwt: 2, jwe: 3 } },
    // ZITADEL sends JSON to a target that has no type.
    spell: (type) => (["PAYLOAD_TYPE_UNSPECIFIED", "0"].includes(type) ? "json" : type),
    terraform: "payload_type",
    terraformComputed: true,
    group: "tokens",
    risk: always(
      "high",
      "The endpoint is sent its data in another form than declared, with other signing or encryption.",
    ),
  },
];

/** A list of the targets that some executions call, with the order of the calls. */
export interface CallList {
  readonly calls: SubjectField;
  readonly order: SubjectField;
  /** Whether it has the execution of this condition, such as `function/preaccesstoken`. */
  has(condition: string): boolean;
  element(condition: string, endpoint: string): string;
  partsOf(element: string): { readonly condition: string; readonly endpoint: string };
}

const ORDER = {
  types: ["instance"],
  kind: "order",
  optional: true,
  pooled: true,
  group: "tokens",
  risk: always("high", "The endpoints are called in another order. The last one's reply wins."),
} as const;

export const CALL_LISTS: readonly CallList[] = HOOKS.map((hook) => ({
  calls: {
    name: `tokenWebhooks.${hook.prop}`,
    types: ["instance"],
    kind: "set",
    default: [],
    optional: true,
    elements: { idProp: "endpoint", settings: TARGET_SETTINGS },
    pooled: true,
    group: "tokens",
    risk: byDirection(
      always("critical", `This endpoint is sent each user's data, and can add claims to ${hook.shapes}.`),
      always(
        "high",
        `This endpoint is no longer called, so any claims that it added are gone from ${hook.shapes}.`,
      ),
    ),
  },
  order: { ...ORDER, name: `tokenWebhookOrder.${hook.prop}` },
  has: (condition) => condition === `function/${hook.call}`,
  element: (_, endpoint) => endpoint,
  partsOf: (endpoint) => ({ condition: `function/${hook.call}`, endpoint }),
}));

/** A target, as a read or a replay knows it. */
export interface KnownTarget {
  readonly endpoint: string;
  readonly settings: Settings;
}

/** The settings of a list, given the targets of each of its executions in the order of their calls. */
export function callSettings(
  list: CallList,
  executions: readonly (readonly [condition: string, targets: readonly KnownTarget[]])[],
): Settings {
  const calls = executions.flatMap(([condition, targets]) =>
    targets.map(({ endpoint, settings }) => ({ element: list.element(condition, endpoint), settings })),
  );
  const elements = calls.map(({ element }) => element);
  return Object.assign(
    {
      [list.calls.name]: toSet(elements),
      [list.order.name]: [...new Set(elements.map((element) => identityIn(list.calls, element)))],
    },
    ...calls.map(({ element, settings }) =>
      ofElement(list.calls.name, identityIn(list.calls, element), settings),
    ),
  ) as Settings;
}
