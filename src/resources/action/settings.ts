import { createHash } from "node:crypto";
import { toSet } from "../../model/canonical";
import type { Field, Records, SubjectField } from "../../model/field";
import { typedName, typedRecord, typedText } from "../../model/schemas";
import { ofElement } from "../../model/setting-names";
import { always, byDirection, whenLiveIs } from "../../model/severity";
import type { Settings } from "../../model/subject";
import { type Hook, HOOKS } from "../hooks";

export interface Action {
  readonly name: string;
  readonly script: string;
}

/** Line ends, and the white space that ends a file, make no difference to a script. */
export function actionElement({ name, script }: Action): string {
  return JSON.stringify({ name, script: script.replaceAll("\r\n", "\n").trimEnd() });
}

export function actionOf(element: string): Action {
  return JSON.parse(element) as Action;
}

const ACTIONS: Records = {
  typed: typedRecord({ name: typedName, script: typedText }, '{ name: "addTier", script: "..." }').transform(
    actionElement,
  ),

  // Scripts often hold API keys, so reports get only a hash.
  show(element) {
    const { name, script } = actionOf(element);
    return `${name} (script SHA-256 ${createHash("sha256").update(script).digest("hex").slice(0, 32)})`;
  },
};

export const ACTION_SETTINGS: readonly Field[] = [
  {
    name: "timeout",
    kind: "duration",
    terraform: { attribute: "timeout" },
    group: "tokens",
    risk: always("medium", "The script has another time limit. When it runs out, the action fails."),
  },
  {
    name: "allowedToFail",
    kind: "flag",
    default: false,
    terraform: { attribute: "allowed_to_fail" },
    group: "access",
    risk: whenLiveIs(
      true,
      always("critical", "A script that throws to refuse a user no longer refuses them."),
      always("high", "An error in this script now refuses the user."),
    ),
  },
];

/** The rows of one hook: the actions that it runs, and their order. */
export interface Trigger {
  readonly hook: Hook;
  readonly actions: SubjectField;
  readonly order: SubjectField;
}

export const TRIGGERS = HOOKS.map((hook): Trigger => {
  const actions: SubjectField = {
    name: `tokenActions.${hook.prop}`,
    types: ["org"],
    kind: "set",
    default: [],
    optional: true,
    records: ACTIONS,
    holdsScripts: true,
    identity: (element) => actionOf(element).name,
    elements: { settings: ACTION_SETTINGS },
    pooled: true,
    group: "tokens",
    risk: byDirection(
      always(
        "critical",
        `A script that is not declared can add claims to the ${hook.shapes} of this org's users.`,
      ),
      always(
        "high",
        `This script no longer runs, so its claims are gone from the ${hook.shapes} of this org's users.`,
      ),
    ),
  };
  // The provider's `action_ids` is a set, so only a stack can declare an order.
  const order: SubjectField = {
    name: `tokenActionOrder.${hook.prop}`,
    types: ["org"],
    kind: "order",
    optional: true,
    group: "tokens",
    risk: always("high", "The actions run in another order. Where two set one claim, the first one wins."),
  };
  return { hook, actions, order };
});

/** An action, as a read or a replay knows it. */
export interface KnownAction {
  readonly element: string;
  readonly active: boolean;
  readonly settings: Settings;
}

/** The settings of a trigger that has these actions, in the order in which they run. */
export function triggerSettings({ actions, order }: Trigger, listed: readonly KnownAction[]): Settings {
  const running = listed.filter(({ active }) => active);
  const nameOf = ({ element }: KnownAction): string => actionOf(element).name;
  return Object.assign(
    { [actions.name]: toSet(running.map(({ element }) => element)), [order.name]: running.map(nameOf) },
    ...running.map((each) => ofElement(actions.name, nameOf(each), each.settings)),
  ) as Settings;
}
