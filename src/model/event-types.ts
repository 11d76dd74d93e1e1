import { FIELDS_OF } from "./fields";
import { APP_TYPES, type AppType, type Kind } from "./subject";

/** What a type of event does, as far as can be told without its payload. */
export interface Meaning {
  readonly kind: Kind;
  readonly phrase: string;
  /** The fields, or the props that hold them, that it can change. */
  readonly touches: readonly string[];
  /** It sets each of them every time, so the newest such event is the one that counts. */
  readonly sets?: boolean;
  /** For a list: it can only add, or only remove. */
  readonly only?: "added" | "removed";
  readonly effect?: "creates" | "removes" | "new_secret";
  readonly appType?: AppType;
}

type Row = readonly [type: string, phrase: string, touches: readonly string[], more?: Partial<Meaning>];

const SETS = { sets: true };
const ADDS = { only: "added" } as const;
const REMOVES = { only: "removed" } as const;
const CREATES = { effect: "creates" } as const;

function flatFields(type: AppType | "project" | "instance", ...routes: (string | undefined)[]): string[] {
  return FIELDS_OF[type].filter(({ wire }) => routes.includes(wire)).map(({ name }) => name);
}

const PROJECT_SETTINGS = flatFields("project", undefined).filter((name) => name !== "state");

const APP_ROWS: readonly Row[] = [
  ["added", "app created", ["name", "state", "appId"], { ...SETS, ...CREATES }],
  ["changed", "app renamed", ["name"], SETS],
  ["deactivated", "app deactivated", ["state"], SETS],
  ["reactivated", "app reactivated", ["state"], SETS],
  ["removed", "app deleted", [], { effect: "removes" }],
  ["oidc.key.added", "key added", ["keys"], ADDS],
  ["oidc.key.removed", "key removed", ["keys"], REMOVES],
  ...APP_TYPES.flatMap((appType): Row[] => [
    [`config.${appType}.added`, "app created", flatFields(appType, undefined, "v2"), { appType, ...CREATES }],
    [
      `config.${appType}.changed`,
      `${appType.toUpperCase()} settings changed`,
      flatFields(appType, undefined, "v2"),
      { appType },
    ],
    [`config.${appType}.secret.changed`, "new client secret", [], { appType, effect: "new_secret" }],
  ]),
];

const PROJECT_ROWS: readonly Row[] = [
  ["added", "project created", ["state", ...PROJECT_SETTINGS], CREATES],
  ["changed", "project settings changed", PROJECT_SETTINGS],
  ["deactivated", "project deactivated", ["state"], SETS],
  ["reactivated", "project reactivated", ["state"], SETS],
  ["removed", "project deleted", [], { effect: "removes" }],
  ["role.added", "role added", ["roles"], ADDS],
  ["role.removed", "role removed", ["roles"], REMOVES],
  ["grant.added", "grant added", ["grants"], ADDS],
  ["grant.changed", "grant changed", ["grants"], ADDS],
  ["grant.cascade.changed", "granted role removed", ["grants"], ADDS],
  ["grant.deactivated", "grant deactivated", ["grants"], ADDS],
  ["grant.reactivated", "grant reactivated", ["grants"], ADDS],
  ["grant.removed", "grant removed", ["grants"], REMOVES],
];

const ORG_ROWS: readonly Row[] = [
  ["org.added", "org created", ["state"], { ...SETS, ...CREATES }],
  ["org.deactivated", "org deactivated", ["state"], SETS],
  ["org.reactivated", "org reactivated", ["state"], SETS],
  ["org.flow.trigger_actions.set", "a flow's actions set", ["tokenActions"]],
  ["org.flow.trigger_actions.cascade.removed", "action deleted", ["tokenActions"]],
  ["org.flow.cleared", "flow cleared", ["tokenActions"]],
  ...["added", "changed", "deactivated", "reactivated", "removed"].map((verb): Row => [
    `action.${verb}`,
    `action ${verb}`,
    ["tokenActions"],
  ]),
];

const INSTANCE_ROWS: readonly Row[] = [
  ["instance.added", "instance created", [], CREATES],
  ["instance.oidc.settings.added", "token lifetimes set", flatFields("instance", "lifetimes"), CREATES],
  ["instance.oidc.settings.changed", "token lifetimes changed", flatFields("instance", "lifetimes")],
  ["feature.instance.login_v2.set", "login page set", ["loginPage"], SETS],
  ["feature.instance.reset", "features reset", ["loginPage"], SETS],
  ...["added", "changed", "removed"].map((verb): Row => [
    `target.${verb}`,
    `webhook target ${verb}`,
    ["tokenWebhooks"],
  ]),
  ["execution.v2.set", "an execution's targets set", ["tokenWebhooks"]],
  ["execution.removed", "execution removed", ["tokenWebhooks"]],
];

function entries(kind: Kind, prefix: string, rows: readonly Row[]): [string, Meaning][] {
  return rows.map(([type, phrase, touches, more]) => [prefix + type, { kind, phrase, touches, ...more }]);
}

/** The events that bear on a subject, by ZITADEL's name for them. */
export const EVENT_TYPES: ReadonlyMap<string, Meaning> = new Map([
  ...entries("app", "project.application.", APP_ROWS),
  ...entries("project", "project.", PROJECT_ROWS),
  ...entries("org", "", ORG_ROWS),
  ...entries("instance", "", INSTANCE_ROWS),
]);

export function meaningOf({ type }: { readonly type: string }): Meaning | undefined {
  return EVENT_TYPES.get(type);
}

/** Whether an event is an edit of settings, or the making or deleting of a subject. A new secret is neither. */
export function isEdit(event: { readonly type: string }): boolean {
  const meaning = meaningOf(event);
  return meaning !== undefined && meaning.effect !== "new_secret";
}
