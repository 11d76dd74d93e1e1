import { loginV2 } from "../../model/canonical";
import type { LoggedEvent } from "../../model/event";
import { defaultsOf } from "../../model/field";
import { APP_TYPES, type Settings } from "../../model/subject";
import {
  CREATES,
  DELETES,
  type EventRow,
  meanings,
  namesIn,
  SETS,
  settingsIn,
  stateAfter,
  textIn,
} from "../events";
import type { Events } from "../resource";
import { fieldsOfApp } from "./settings";

const LOGIN_V2 = 2;

const TYPES = meanings("app", "project.application.", [
  ["added", "app created", ["name", "state", "appId"], { ...SETS, ...CREATES }],
  ["changed", "app renamed", ["name"], SETS],
  ["deactivated", "app deactivated", ["state"], SETS],
  ["reactivated", "app reactivated", ["state"], SETS],
  ["removed", "app deleted", [], DELETES],
  ...APP_TYPES.flatMap((appType): EventRow[] => {
    const touches = namesIn(fieldsOfApp(appType).filter(({ besideConfig }) => !besideConfig));
    return [
      [`config.${appType}.added`, "app created", touches, { appType, ...CREATES }],
      [
        `config.${appType}.changed`,
        `${appType.toUpperCase()} settings changed`,
        touches,
        { appType, jointKeys: ["loginVersion", "loginBaseURI"] },
      ],
    ];
  }),
  ...(["oidc", "api"] as const).map((appType): EventRow => [
    `config.${appType}.secret.changed`,
    "new client secret",
    [],
    { appType, effect: "new_secret" },
  ]),
]);

const FIELDS_BY_EVENT = new Map(
  [...TYPES].map(([type, { appType = "oidc", touches }]) => [
    type,
    fieldsOfApp(appType).filter(({ name }) => touches.includes(name)),
  ]),
);

/** The plain settings that one of an app's events sets. */
export function appSettingsIn(event: LoggedEvent): Settings {
  return settingsIn(event, FIELDS_BY_EVENT.get(event.type) ?? []);
}

export const APP_EVENTS: Events = {
  types: TYPES,
  replay() {
    let settings: Settings = {};
    let login: { loginVersion?: unknown; loginBaseURI?: string } = {};
    return (event) => {
      const { effect, appType } = TYPES.get(event.type) ?? {};
      login = {
        loginVersion: event.payload.loginVersion ?? login.loginVersion,
        loginBaseURI: textIn(event, "loginBaseURI") ?? login.loginBaseURI,
      };
      settings = {
        ...(effect === "creates" && appType && defaultsOf(fieldsOfApp(appType))),
        ...settings,
        ...appSettingsIn(event),
        ...(login.loginVersion !== undefined && {
          loginVersion: login.loginVersion === LOGIN_V2 ? loginV2(login.loginBaseURI) : "v1",
        }),
        ...stateAfter(event, "project.application"),
      };
      return settings;
    };
  },
};
