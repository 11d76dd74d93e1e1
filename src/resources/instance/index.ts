import * as z from "zod";
import { type Field, only } from "../../model/field";
import type { LivePart } from "../../model/live";
import { type Stored, storedIn } from "../../model/stored";
import { elementsOf, type Settings } from "../../model/subject";
import { unnamedKey } from "../../zitadel/unnamed-keys";
import { CREATES, type EventRow, meanings, namesIn, SETS, settingsIn, untold } from "../events";
import { replyReader, settingsReply } from "../reply";
import type { FoundSubject, SubjectResource } from "../resource";
import { dig, IDENTIFIES } from "../terraform";
import { differs, type Drift, inTurn, type Plan, restored, toApi, unknownKeysOf, updateAll } from "../undo";
import { FEATURES, IMPROVED_PERFORMANCE, LIFETIMES, LOGIN_PAGE } from "./settings";

const [OIDC_SETTINGS, FEATURES_PATH] = ["/admin/v1/settings/oidc", "/v2/features/instance"];

const lifetimesReply = z.object({ settings: settingsReply(LIFETIMES, ["details"], "oidcSettings.") });

/** The provider has no attribute for it. gRPC's descriptors know it only by its number. */
const RELATIONAL_TABLES = ["enableRelationalTables", unnamedKey(17)];
const readFeatures = replyReader([LOGIN_PAGE, ...FEATURES], ["details", ...RELATIONAL_TABLES], "features.");

/** `details` is required, so that a bare `{}` from a proxy does not pass for "nothing is required". */
const featuresReply = z.looseObject({ details: z.object({}) }).transform((reply, context) => ({
  ...readFeatures({ loginV2: {}, ...reply }, context),
  isImprovedByInstance: dig(reply, ["improvedPerformance", "source"]) === "SOURCE_INSTANCE",
  // Without inheritance, only a feature that newer servers always have on comes from the system.
  fixed: FEATURES.filter(({ api = "" }) => dig(reply, [api, "source"]) === "SOURCE_SYSTEM"),
}));

const eventOf = ({ terraform }: Field): string => `feature.instance.${terraform?.attribute}.set`;
/** By the type of the event that sets each. Older servers have another name for one. */
const FEATURE_BY_EVENT = new Map([
  ...FEATURES.map((field) => [eventOf(field), field] as const),
  ...FEATURES.filter(({ name }) => name === "features.oidcTokenExchange").map(
    (field) => ["feature.instance.token_exchange.set", field] as const,
  ),
]);
const BY_EVENT = new Map<string, readonly Field[]>([
  ["instance.oidc.settings.added", LIFETIMES],
  ["instance.oidc.settings.changed", LIFETIMES],
  [eventOf(LOGIN_PAGE), [LOGIN_PAGE]],
  ...[...FEATURE_BY_EVENT].map(([type, field]) => [type, [field]] as const),
]);

export const instance: SubjectResource = {
  settings: [...LIFETIMES, LOGIN_PAGE, ...FEATURES],
  locate: (_, reader) => Promise.resolve({ outcome: "located", reader, orgId: reader.client.defaultOrgId }),
  // All of its settings come from routes that a role may not reach.
  find: (_, { reader }) =>
    Promise.resolve({
      type: "instance",
      id: "",
      orgId: "",
      name: new URL(reader.client.publicUrl).host,
      sequence: 0,
      settings: {},
    }),
  reads: [
    {
      settings: LIFETIMES,
      role: "IAM_OWNER_VIEWER",
      read: async ({ reader, ref: { orgId } }) =>
        (await reader.get({ path: OIDC_SETTINGS, orgId }, lifetimesReply)).settings,
    },
    { settings: [LOGIN_PAGE], role: "PROJECT_OWNER_VIEWER", read: readLoginPage },
    { settings: FEATURES, role: "PROJECT_OWNER_VIEWER", read: readOtherFeatures },
  ],

  events: {
    types: meanings("instance", "", [
      ["instance.added", "instance created", [], CREATES],
      ["instance.oidc.settings.added", "token lifetimes set", namesIn(LIFETIMES), CREATES],
      ["instance.oidc.settings.changed", "token lifetimes changed", namesIn(LIFETIMES)],
      [eventOf(LOGIN_PAGE), "login page set", [LOGIN_PAGE.name], SETS],
      ...[...FEATURE_BY_EVENT].map(([type, { name }]): EventRow => [type, "feature set", [name], SETS]),
      ["feature.instance.reset", "features reset", [LOGIN_PAGE.name, "features"], SETS],
    ]),
    replay() {
      let settings: Settings = {};
      return (event) => {
        // What counts after a reset is the server's own configuration, which no event shows.
        if (event.type === "feature.instance.reset")
          settings = { ...settings, ...untold([LOGIN_PAGE, ...FEATURES]) };
        if (["instance.added", "feature.instance.reset"].includes(event.type))
          settings = { ...settings, [IMPROVED_PERFORMANCE.name]: [] };
        return (settings = { ...settings, ...settingsIn(event, BY_EVENT.get(event.type) ?? []) });
      };
    },
  },

  undo: {
    plan: (drift) => [
      ...planFeatures(drift),
      ...inTurn(
        "last",
        updateAll(drift, LIFETIMES, {
          read: { method: "GET", path: OIDC_SETTINGS },
          write: { method: "PUT", path: OIDC_SETTINGS },
          unknown: unknownKeysOf(drift, "oidcSettings."),
        }),
      ),
    ],
    reads: [`GET ${OIDC_SETTINGS}`, `GET ${FEATURES_PATH}`],
    writes: [`PUT ${OIDC_SETTINGS}`, `PUT ${FEATURES_PATH}`],
  },

  terraform: {
    types: {
      zitadel_default_oidc_settings: {
        subject: { types: ["instance"], owns: ["tokenWebhooks", "executions"] },
        settings: LIFETIMES,
        others: { id: IDENTIFIES },
      },
      zitadel_instance_features: {
        subject: { types: ["instance"] },
        settings: [LOGIN_PAGE, ...FEATURES],
        others: { id: IDENTIFIES },
      },
    },
    // The provider's update of any other feature empties this list.
    outlivesDeploy: ({ field }) => field === IMPROVED_PERFORMANCE.name && "perhaps",
  },
};

/** An update leaves the features that it does not name as they are, except that it empties `improvedPerformance`. */
function planFeatures(drift: Drift): Plan {
  const paths = differs(drift, IMPROVED_PERFORMANCE.name)
    ? restored(drift, IMPROVED_PERFORMANCE)
    : elementsOf(storedIn(drift.stored, "features")?.improvedPerformance);
  const kept =
    elementsOf(paths).length > 0 ? { improvedPerformance: toApi(IMPROVED_PERFORMANCE, paths) } : {};
  return [LOGIN_PAGE, ...FEATURES].flatMap((field) =>
    updateAll(drift, [field], {
      read: { method: "GET", path: FEATURES_PATH },
      write: { method: "PUT", path: FEATURES_PATH, body: kept },
    }),
  );
}

function storedOf({ settings, isImprovedByInstance }: z.infer<typeof featuresReply>): Stored[] {
  return isImprovedByInstance
    ? [{ kind: "features", improvedPerformance: settings[IMPROVED_PERFORMANCE.name] }]
    : [];
}

/** The page in force, which the instance can inherit from the system. */
async function readLoginPage({ reader, ref: { orgId } }: FoundSubject): Promise<LivePart> {
  const reply = await reader.get({ path: `${FEATURES_PATH}?inheritance=true`, orgId }, featuresReply);
  return {
    settings: only(reply.settings, [LOGIN_PAGE]),
    notCompared: reply.notCompared,
    stored: storedOf(reply),
  };
}

/** As the provider reads them, so that an inherited value does not differ from a state. */
async function readOtherFeatures({ reader, ref: { orgId }, declared }: FoundSubject): Promise<LivePart> {
  const reply = await reader.get({ path: FEATURES_PATH, orgId }, featuresReply);
  const { settings, notCompared = [], fixed } = reply;
  const moot = fixed.filter(({ name }) => declared?.[name] !== settings[name]);
  const reason = "this server always has it on, whatever is declared";
  return {
    settings: only(
      settings,
      FEATURES.filter((field) => !moot.includes(field)),
    ),
    notCompared: [
      ...notCompared,
      ...moot
        .filter(({ name }) => declared?.[name] !== undefined)
        .map(({ name }) => ({ field: name, reason })),
    ],
    stored: storedOf(reply),
  };
}
