import * as z from "zod";
import type { LoggedEvent } from "../../model/event";
import { identityIn, zeroValuesOf } from "../../model/field";
import { parseElementSetting, propOf } from "../../model/setting-names";
import { storedIn } from "../../model/stored";
import { elementsOf, type Settings } from "../../model/subject";
import { maskUrl } from "../../util/text";
import { type EventRow, meanings, resolved, settingsIn, textIn } from "../events";
import type { Resource, TerraformType } from "../resource";
import {
  type AddedValue,
  attributesFor,
  IDENTIFIES,
  IN_ELEMENT,
  type TerraformResource,
  textAt,
  textsAt,
  valuesIn,
} from "../terraform";
import { conditionId, EXECUTIONS, readWebhooks, TARGETS } from "./api";
import {
  CALL_LISTS,
  callSettings,
  conditionIn,
  EXECUTIONS_LIST,
  type KnownTarget,
  TARGET_SETTINGS,
} from "./settings";
import { planWebhooks } from "./undo";

const FIELDS = [...CALL_LISTS.map(({ calls }) => calls), ...CALL_LISTS.map(({ order }) => order)];
const TOUCHES = [...new Set(FIELDS.map(({ name }) => propOf(name)))];

export const webhook: Resource = {
  settings: FIELDS,
  reads: [{ settings: FIELDS, role: "IAM_OWNER_VIEWER", read: readWebhooks }],

  events: {
    types: meanings("instance", "", [
      ...["added", "changed", "removed"].map((verb): EventRow => [
        `target.${verb}`,
        `webhook target ${verb}`,
        TOUCHES,
      ]),
      ["execution.v2.set", "an execution's targets set", TOUCHES],
      ["execution.removed", "execution removed", TOUCHES],
    ]),
    replay() {
      /** Undefined for a target that is deleted. */
      const targets = new Map<string, KnownTarget | undefined>();
      const executions = new Map<string, readonly string[]>();
      let isFromStart = false;
      return (event) => {
        const { type, aggregateId: id } = event;
        isFromStart ||= type === "instance.added";
        if (type.startsWith("target.")) applyTo(targets, event);
        if (type.startsWith("execution.")) executions.set(id, targetIds.parse(event.payload.targets));
        const lists = CALL_LISTS.map((list) => {
          const own = [...executions].filter(([condition]) => list.has(condition));
          const known = own.flatMap(([condition, ids]) => {
            const called = resolved(ids, targets);
            return called ? [[condition, called] as const] : [];
          });
          return (isFromStart || own.length > 0) && known.length === own.length && callSettings(list, known);
        });
        return Object.assign({}, ...lists) as Settings;
      };
    },
  },

  undo: {
    plan: planWebhooks,
    reads: [`GET ${TARGETS}/*`, `POST ${EXECUTIONS}/search`],
    writes: [`POST ${TARGETS}/*`, `PUT ${EXECUTIONS}`],
  },

  terraform: {
    types: {
      zitadel_action_target: {
        settings: TARGET_SETTINGS,
        others: {
          id: IDENTIFIES,
          endpoint: IN_ELEMENT,
          signing_key: "it is a secret, and is never kept",
          expiration_signing_key: "it asks for a new signing key, and ZITADEL does not store it",
        },
      },
      zitadel_action_execution_function: execution("function", ["name"]),
      zitadel_action_execution_request: execution("request", ["all", "service", "method"]),
      zitadel_action_execution_response: execution("response", ["all", "service", "method"]),
      zitadel_action_execution_event: execution("event", ["all", "group", "event"]),
    },
    heldAs: "zitadel_action_target and zitadel_action_execution_*",
    outlivesDeploy({ field, kind, live }, _, { writes }) {
      // Each condition is a resource of its own, so Terraform knows nothing of one that the code lacks.
      if (field === EXECUTIONS_LIST.calls.name && kind === "added")
        return !elementsOf(writes[field]).some(
          (call) => EXECUTIONS_LIST.partsOf(call).condition === conditionIn(String(live)),
        );
      // ZITADEL ignores an update to false of a target that was made with true, until another has set it to true.
      return parseElementSetting(field)?.name === "interruptOnError" && live === true && "perhaps";
    },
    codeFor({ stored }, _, element) {
      const call = element && CALL_LISTS.find(({ calls }) => calls === element.field)?.partsOf(element.value);
      const found = storedIn(stored, "webhooks")?.targets.find(({ endpoint }) => endpoint === call?.endpoint);
      if (!call || !found) return [];
      const endpoint = maskUrl(found.endpoint);
      const note =
        endpoint === found.endpoint
          ? ""
          : " Take the endpoint's credential, which is masked here, from the Console.";
      return [
        {
          imports: { type: "zitadel_action_target", name: String(found.settings.name), id: [found.id] },
          attributes: { endpoint, ...attributesFor(TARGET_SETTINGS, found.settings) },
          comment: `Its ID goes into target_ids of the execution for ${call.condition}.${note}`,
        },
      ];
    },
  },
};

/** `picks` are the attributes of its condition. */
function execution(type: string, picks: readonly string[]): TerraformType {
  return {
    settings: [],
    others: {
      id: IDENTIFIES,
      target_ids: IN_ELEMENT,
      ...Object.fromEntries(picks.map((name) => [name, IDENTIFIES])),
    },
    adds(resource, find) {
      const condition = conditionId(type, resource.values);
      const list = CALL_LISTS.find((each) => each.has(condition));
      if (!list) return undefined;
      const used = textsAt(resource, "target_ids").map((id) => find("zitadel_action_target", id));
      const found = used
        .filter((each) => each !== undefined)
        .map((target) => {
          const element = list.element(condition, textAt(target, "endpoint") ?? "");
          return { target, element, id: identityIn(list.calls, element) };
        });
      const from = [
        { resource, attributes: ["target_ids"] },
        ...found.map(({ target }) => ({ resource: target, attributes: ["endpoint"] })),
      ];
      const isWhole = found.length === used.length;
      return {
        type: "instance",
        // A file that has one execution answers for them all.
        owns: CALL_LISTS.map(({ calls }) => calls.name),
        values: [
          { name: list.calls.name, value: isWhole ? found.map(({ element }) => element) : undefined, from },
          ...(found.length > 1 ? [{ name: list.order.name, value: found.map(({ id }) => id), from }] : []),
          ...found.flatMap(({ target, id }) =>
            valuesIn(target, TARGET_SETTINGS, { list: list.calls.name, id }).map((added) =>
              asStored(added, target),
            ),
          ),
        ],
      };
    },
  };
}

/** ZITADEL keeps no `interrupt_on_error` for a target that it does not wait for. */
function asStored(added: AddedValue, target: TerraformResource): AddedValue {
  return added.name.endsWith(".interruptOnError") && textAt(target, "target_type") === "REST_ASYNC"
    ? { ...added, value: false }
    : added;
}

const targetIds = z.array(z.object({ target: z.string() }).transform(({ target }) => target)).catch([]);

function applyTo(targets: Map<string, KnownTarget | undefined>, event: LoggedEvent): void {
  const { type, aggregateId: id } = event;
  const before =
    type === "target.added" ? { endpoint: "", settings: zeroValuesOf(TARGET_SETTINGS) } : targets.get(id);
  const endpoint = textIn(event, "endpoint") ?? before?.endpoint;
  if (type === "target.removed") targets.set(id, undefined);
  else if (endpoint !== undefined)
    targets.set(id, { endpoint, settings: { ...before?.settings, ...settingsIn(event, TARGET_SETTINGS) } });
}
