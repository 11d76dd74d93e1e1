import { createHash } from "node:crypto";
import { always, byDirection, whenLiveIs } from "../severity";
import { typedName, typedRecord, typedText } from "../schemas";
import type { Field, Records } from "../field";

/** The moments at which an action or a webhook can shape what a client gets, with each API's name for them. */
export const HOOKS = [
  {
    prop: "preAccessToken",
    shapes: "access tokens",
    flow: 2,
    trigger: 5,
    terraform: "TRIGGER_TYPE_PRE_ACCESS_TOKEN_CREATION",
    call: "preaccesstoken",
  },
  {
    prop: "preUserinfo",
    shapes: "ID tokens, user info and introspection",
    flow: 2,
    trigger: 4,
    terraform: "TRIGGER_TYPE_PRE_USERINFO_CREATION",
    call: "preuserinfo",
  },
  {
    prop: "preSamlResponse",
    shapes: "SAML responses",
    flow: 4,
    trigger: 6,
    terraform: "TRIGGER_TYPE_PRE_SAML_RESPONSE_CREATION",
    call: "presamlresponse",
  },
] as const;

export type Hook = (typeof HOOKS)[number];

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

export function actionsField({ prop }: Hook): string {
  return `tokenActions.${prop}`;
}

const ACTIONS: Records = {
  typed: typedRecord({ name: typedName, script: typedText }, '{ name: "addTier", script: "..." }').transform(
    actionElement,
  ),
  identity: (element) => actionOf(element).name,
  // Scripts often hold API keys, so reports get only a hash.
  show(element) {
    const { name, script } = actionOf(element);
    return `${name} (script SHA-256 ${createHash("sha256").update(script).digest("hex").slice(0, 32)})`;
  },
};

export const ORG_FIELDS: readonly Field[] = [
  {
    name: "state",
    types: ["org"],
    kind: "enum",
    default: "active",
    words: { prefix: "ORG_STATE_", known: ["active", "inactive"] },
    wire: "org",
    group: "access",
    risk: whenLiveIs(
      "active",
      always("high", "The org's apps accept logins although it is declared as switched off."),
      always("high", "The org is switched off: ZITADEL refuses logins to all of its apps."),
    ),
  },
  ...HOOKS.map((hook): Field => ({
    name: actionsField(hook),
    types: ["org"],
    kind: "set",
    default: [],
    optional: true,
    records: ACTIONS,
    wire: "flows",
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
  })),
];
