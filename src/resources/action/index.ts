import type { LoggedEvent } from "../../model/event";
import { zeroValuesOf } from "../../model/field";
import { storedIn } from "../../model/stored";
import type { Settings } from "../../model/subject";
import { type EventRow, meanings, resolved, settingsIn, textIn, textsIn } from "../events";
import type { Hook } from "../hooks";
import type { Resource } from "../resource";
import {
  type Addition,
  attributesFor,
  DERIVED,
  type FindResource,
  IDENTIFIES,
  IN_ELEMENT,
  type TerraformResource,
  textAt,
  textsAt,
  valuesIn,
} from "../terraform";
import { readActions } from "./api";
import {
  ACTION_SETTINGS,
  actionElement,
  actionOf,
  type KnownAction,
  TRIGGERS,
  triggerSettings,
} from "./settings";
import { planActions } from "./undo";

const FIELDS = [...TRIGGERS.map(({ actions }) => actions), ...TRIGGERS.map(({ order }) => order)];
const TOUCHES = ["tokenActions", "tokenActionOrder"];

export const action: Resource = {
  settings: FIELDS,
  reads: [{ settings: FIELDS, role: "ORG_OWNER_VIEWER", read: readActions }],

  events: {
    types: meanings("org", "", [
      ["org.flow.trigger_actions.set", "a flow's actions set", TOUCHES],
      ["org.flow.trigger_actions.cascade.removed", "action deleted", TOUCHES],
      ["org.flow.cleared", "flow cleared", TOUCHES],
      ...["added", "changed", "deactivated", "reactivated", "removed"].map((verb): EventRow => [
        `action.${verb}`,
        `action ${verb}`,
        ["tokenActions"],
        { history: "lacks_it" },
      ]),
    ]),
    replay() {
      const actions: Replayed = new Map();
      const triggers = new Map<Hook, readonly string[]>();
      return (event) => {
        if (event.type.startsWith("action.")) applyTo(actions, event);
        const lists = TRIGGERS.map((trigger) => {
          const ids = actionIdsAfter(event, trigger.hook);
          if (ids) triggers.set(trigger.hook, ids);
          const listed = resolved(triggers.get(trigger.hook), actions);
          return listed && triggerSettings(trigger, listed);
        });
        return Object.assign({}, ...lists) as Settings;
      };
    },
  },

  undo: {
    plan: planActions,
    reads: ["GET /management/v1/(flows|actions)/*"],
    writes: [
      "PUT /management/v1/actions/*",
      "POST /management/v1/actions/*/_(de|re)activate",
      "POST /management/v1/flows/*/trigger/*",
    ],
  },

  terraform: {
    types: {
      zitadel_action: {
        settings: ACTION_SETTINGS,
        others: { id: IDENTIFIES, org_id: IDENTIFIES, state: DERIVED, name: IN_ELEMENT, script: IN_ELEMENT },
      },
      zitadel_trigger_actions: {
        settings: [],
        others: {
          id: IDENTIFIES,
          org_id: IDENTIFIES,
          flow_type: IDENTIFIES,
          trigger_type: IDENTIFIES,
          action_ids: IN_ELEMENT,
        },
        adds: addedByTrigger,
      },
    },
    heldAs: "zitadel_action and zitadel_trigger_actions",
    // The provider only records an action's state.
    outlivesDeploy: ({ field, kind, desired }, { stored }) =>
      kind === "removed" &&
      (storedIn(stored, "actions")?.actions ?? []).some(
        ({ active, element, trigger }) =>
          !active &&
          TRIGGERS.some(({ hook, actions }) => hook.trigger === trigger && actions.name === field) &&
          String(desired).startsWith(`${actionOf(element).name} (`),
      ),
    codeFor({ orgId, stored }, _, element) {
      const found = storedIn(stored, "actions")?.actions.find((each) => each.element === element?.value);
      const hook = TRIGGERS.find(({ actions }) => actions === element?.field)?.hook;
      if (!found || !hook) return [];
      const { name } = actionOf(found.element);
      return [
        {
          imports: { type: "zitadel_action", name, id: [found.id, orgId] },
          attributes: {
            org_id: orgId,
            name,
            script: found.script,
            ...attributesFor(ACTION_SETTINGS, found.settings),
          },
          comment: `Its ID goes into action_ids of the zitadel_trigger_actions for ${hook.terraform}.`,
        },
      ];
    },
  },
};

function addedByTrigger(resource: TerraformResource, find: FindResource): Addition | undefined {
  const list = TRIGGERS.find(({ hook }) => hook.terraform === textAt(resource, "trigger_type"))?.actions.name;
  if (!list) return undefined;
  const used = textsAt(resource, "action_ids").map((id) => find("zitadel_action", id));
  const found = used.filter((each) => each !== undefined);
  const nameOf = (each: TerraformResource): string => textAt(each, "name") ?? "";
  const elements = found.map((each) =>
    actionElement({ name: nameOf(each), script: textAt(each, "script") ?? "" }),
  );
  const from = [
    { resource, attributes: ["action_ids"] },
    ...found.map((each) => ({ resource: each, attributes: ["name", "script"] })),
  ];
  return {
    type: "org",
    id: textAt(resource, "org_id"),
    values: [
      { name: list, value: found.length === used.length ? elements : undefined, from },
      ...found.flatMap((each) => valuesIn(each, ACTION_SETTINGS, { list, id: nameOf(each) })),
    ],
  };
}

/** By ID. Undefined for one that is deleted, which so drops out of its triggers. */
type Replayed = Map<string, KnownAction | undefined>;

/** What an event makes a hook run, if it says. */
function actionIdsAfter(event: LoggedEvent, { flow, trigger }: Hook): readonly string[] | undefined {
  const {
    type,
    payload: { flowType, triggerType },
  } = event;
  if (type === "org.added" || (type === "org.flow.cleared" && flowType === flow)) return [];
  return type === "org.flow.trigger_actions.set" && flowType === flow && triggerType === trigger
    ? textsIn(event, "actionIDs")
    : undefined;
}

const AS_MADE: KnownAction = {
  element: actionElement({ name: "", script: "" }),
  active: true,
  settings: zeroValuesOf(ACTION_SETTINGS),
};

function applyTo(actions: Replayed, event: LoggedEvent): void {
  const { type, aggregateId: id } = event;
  const before = type === "action.added" ? AS_MADE : actions.get(id);
  if (type === "action.removed") actions.set(id, undefined);
  else if (before) {
    const { name, script } = actionOf(before.element);
    actions.set(id, {
      element: actionElement({
        name: textIn(event, "name") ?? name,
        script: textIn(event, "script") ?? script,
      }),
      active: type === "action.reactivated" || (before.active && type !== "action.deactivated"),
      settings: { ...before.settings, ...settingsIn(event, ACTION_SETTINGS) },
    });
  }
}
