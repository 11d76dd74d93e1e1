import * as z from "zod";
import { type SubjectField, zeroValuesOf } from "../../model/field";
import { always, byDirection, whenLiveIs } from "../../model/severity";
import type { Settings } from "../../model/subject";
import { meanings, namesIn, settingsIn } from "../events";
import { settingsReply } from "../reply";
import type { Resource } from "../resource";
import { IDENTIFIES, valuesIn } from "../terraform";
import { unknownKeysOf, updateAll } from "../undo";

const PATH = "/admin/v1/policies/security";
const SET = "instance.policy.security.set";
const OF_INSTANCE = { types: ["instance"], optional: true, group: "access" } as const;

export const SECURITY_FIELDS: readonly SubjectField[] = [
  {
    ...OF_INSTANCE,
    name: "enableImpersonation",
    kind: "flag",
    default: false,
    event: "enable_impersonation",
    terraform: { attribute: "enable_impersonation" },
    risk: whenLiveIs(
      true,
      always("critical", "An account with an impersonator role can get other users' tokens."),
      always("high", "Impersonators can no longer get other users' tokens."),
    ),
  },
  {
    ...OF_INSTANCE,
    name: "embeddedIframeEnabled",
    kind: "flag",
    default: false,
    api: "enableIframeEmbedding",
    event: "enable_iframe_embedding",
    terraform: { attribute: "embedded_iframe_enabled" },
    risk: whenLiveIs(
      true,
      always("high", "The allowed origins can put the login page in a frame."),
      always("medium", "No origin can put the login page in a frame any more."),
    ),
  },
  {
    ...OF_INSTANCE,
    name: "embeddedIframeAllowedOrigins",
    kind: "set",
    default: [],
    canBeEmptied: true,
    api: "allowedOrigins",
    terraform: { attribute: "embedded_iframe_allowed_origins" },
    risk: byDirection(
      (_, { live }) =>
        live.embeddedIframeEnabled
          ? {
              severity: "critical",
              reason:
                "Pages on this origin can put the login page in a frame, and steer users' clicks on it.",
            }
          : {
              severity: "medium",
              reason: "Once framing is switched on, pages on this origin can put the login page in a frame.",
            },
      always("medium", "Pages on this origin can no longer put the login page in a frame."),
    ),
  },
];

const reply = z.object({ policy: settingsReply(SECURITY_FIELDS, ["details"], "securitySettings.") });

export const securitySettings: Resource = {
  settings: SECURITY_FIELDS,
  reads: [
    {
      settings: SECURITY_FIELDS,
      role: "IAM_OWNER_VIEWER",
      read: async ({ reader, ref: { orgId } }) => (await reader.get({ path: PATH, orgId }, reply)).policy,
    },
  ],
  events: {
    types: meanings("instance", "", [[SET, "security settings changed", namesIn(SECURITY_FIELDS)]]),
    replay() {
      let settings: Settings = {};
      return (event) =>
        (settings = {
          ...(event.type === "instance.added" ? zeroValuesOf(SECURITY_FIELDS) : settings),
          ...(event.type === SET && settingsIn(event, SECURITY_FIELDS)),
        });
    },
  },
  undo: {
    plan: (drift) =>
      updateAll(drift, SECURITY_FIELDS, {
        read: { method: "GET", path: PATH },
        write: { method: "PUT", path: PATH },
        unknown: unknownKeysOf(drift, "securitySettings."),
      }),
    reads: [`GET ${PATH}`],
    writes: [`PUT ${PATH}`],
  },
  terraform: {
    types: {
      zitadel_default_security_settings: {
        settings: SECURITY_FIELDS,
        others: { id: IDENTIFIES },
        adds: (resource) => ({ type: "instance", values: valuesIn(resource, SECURITY_FIELDS) }),
      },
    },
  },
};
