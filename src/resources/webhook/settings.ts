import { toSet } from "../../model/canonical";
import { type Field, identityIn, type SubjectField, type Words } from "../../model/field";
import { typedName, typedRecord, typedText } from "../../model/schemas";
import { ofElement } from "../../model/setting-names";
import { always, byDirection, type RiskRule, whenLiveIs } from "../../model/severity";
import type { Settings } from "../../model/subject";
import { maskUrl } from "../../util/text";
import { HOOKS } from "../hooks";

const TARGET_TYPES: Words = { prefix: "", numbers: { rest_webhook: 0, rest_call: 1, rest_async: 2 } };

export const TARGET_SETTINGS: readonly Field[] = [
  {
    name: "name",
    kind: "text",
    encoding: { prop: typedName },
    terraform: { attribute: "name" },
    group: "other",
    risk: always("low", "The target was renamed."),
  },
  {
    name: "targetType",
    kind: "enum",
    words: TARGET_TYPES,
    terraform: { attribute: "target_type" },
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
    terraform: { attribute: "interrupt_on_error" },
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
    terraform: { attribute: "timeout" },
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
    terraform: { attribute: "payload_type", computed: true },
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

const TOKEN_WEBHOOKS: readonly CallList[] = HOOKS.map((hook) => ({
  calls: {
    name: `tokenWebhooks.${hook.prop}`,
    types: ["instance"],
    kind: "set",
    default: [],
    optional: true,
    show: maskUrl,
    identity: maskUrl,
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
  order: { ...ORDER, name: `tokenWebhookOrder.${hook.prop}`, spell: maskUrl },
  has: (condition) => condition === `function/${hook.call}`,
  element: (_, endpoint) => endpoint,
  partsOf: (endpoint) => ({ condition: `function/${hook.call}`, endpoint }),
}));

const callOf = (element: string): ReturnType<CallList["partsOf"]> =>
  JSON.parse(element) as ReturnType<CallList["partsOf"]>;
const callElement = (condition: string, endpoint: string): string => JSON.stringify({ condition, endpoint });
const isOfHook = (condition: string): boolean => TOKEN_WEBHOOKS.some((list) => list.has(condition));
export const conditionIn = (shown: string): string => shown.split(" ", 1)[0] ?? "";

function showCall(element: string): string {
  const { condition, endpoint } = callOf(element);
  return `${condition} ${maskUrl(endpoint)}`;
}

const callChanged: RiskRule = ({ live }) => {
  if (live === undefined) return { severity: "high", reason: "This endpoint is no longer called here." };
  const [type] = callOf(String(live)).condition.split("/");
  return type === "event"
    ? { severity: "high", reason: "This endpoint is sent each of these events, with its data." }
    : {
        severity: "critical",
        reason: `This endpoint is sent each such ${type}, with any code, token or password in it, and may change it.`,
      };
};

/** All but those that shape tokens: on requests, responses and events. */
export const EXECUTIONS_LIST: CallList = {
  calls: {
    name: "executions",
    types: ["instance"],
    kind: "set",
    default: [],
    optional: true,
    records: {
      typed: typedRecord(
        {
          condition: typedText.refine(
            (text) => /^(request|response|event|function)(\/\S+)?$/.test(text) && !isOfHook(text),
            'must be like "request", "response/zitadel.user.v2.UserService" or "event/user.human.*". Those that shape tokens go in tokenWebhooks.',
          ),
          endpoint: typedText,
        },
        '{ condition: "event/user.locked", endpoint: "https://..." }',
      ).transform(({ condition, endpoint }) => callElement(condition, endpoint)),
      show: showCall,
    },
    identity: showCall,
    elements: { settings: TARGET_SETTINGS },
    pooled: true,
    group: "access",
    risk: callChanged,
  },
  order: {
    ...ORDER,
    name: "executionOrder",
    groupOf: conditionIn,
    spell: (call) => call.replace(/ (.*)/s, (_, url: string) => ` ${maskUrl(url)}`),
  },
  has: (condition) => !isOfHook(condition),
  element: callElement,
  partsOf: callOf,
};

export const CALL_LISTS: readonly CallList[] = [...TOKEN_WEBHOOKS, EXECUTIONS_LIST];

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
  const inOrder = executions.flatMap(([condition, targets]) =>
    targets.length > 1 ? targets.map(({ endpoint }) => list.element(condition, endpoint)) : [],
  );
  return Object.assign(
    {
      [list.calls.name]: toSet(elements),
      [list.order.name]: [...new Set(inOrder.map((element) => identityIn(list.calls, element)))],
    },
    ...calls.map(({ element, settings }) =>
      ofElement(list.calls.name, identityIn(list.calls, element), settings),
    ),
  ) as Settings;
}
