import type { SubjectField } from "../../model/field";
import { always, whenLiveIs } from "../../model/severity";
import { storedIn } from "../../model/stored";
import type { Settings } from "../../model/subject";
import type { Step } from "../../model/undo";
import { segment } from "../../util/text";
import { ifOutOfReach } from "../../zitadel/errors";
import { CREATES, DELETES, meanings, SETS, settingsIn, stateAfter, textIn } from "../events";
import type { SubjectResource } from "../resource";
import { DERIVED, IDENTIFIES, textAt } from "../terraform";
import { byHand, differs, type Drift, has, inTurn, lacks, type Plan, stateEdits, updateAll } from "../undo";
import { getIam, getOrg, ORG, ORG_FIELDS } from "./api";

const NAME = ORG_FIELDS.filter(({ name }) => name === "name");

const PRIMARY_DOMAIN = ORG_FIELDS.filter(({ name }) => name === "primaryDomain");

const IS_DEFAULT: SubjectField = {
  name: "isDefault",
  types: ["org"],
  kind: "flag",
  default: false,
  optional: true,
  terraform: { attribute: "is_default" },
  group: "access",
  risk: whenLiveIs(
    true,
    always("high", "This is the default org now: users who register without naming an org join it."),
    always("high", "Another org is the default now: users who register without naming an org join that one."),
  ),
};

const OTHERS = { id: IDENTIFIES, org_id: IDENTIFIES, state: DERIVED };
const AS_PRIMARY = "a primary domain is compared as its org's primaryDomain";
/** The provider only ever makes an org the default, and its refresh does not notice when another has become it. */
const SUBJECT = { types: ["org"], owns: ["tokenActions"], blindTo: ["primaryDomain", "isDefault"] } as const;

export const org: SubjectResource = {
  settings: [...ORG_FIELDS, IS_DEFAULT],

  async locate({ id }, reader) {
    const orgId =
      id ?? reader.client.defaultOrgId ?? (await getOrg(reader, undefined).catch(ifOutOfReach))?.id;
    return { outcome: "located", reader, orgId };
  },
  // All of its settings come from routes that a role may not reach.
  async find(_, { reader, orgId = "" }) {
    const found = await getOrg(reader, orgId || undefined).catch(ifOutOfReach);
    return { type: "org", id: orgId, orgId, name: found?.name ?? orgId, sequence: 0, settings: {} };
  },
  // Unlike a project's, this history takes its paging in the body.
  history: ({ id }, limit) => ({
    path: `${ORG}/changes/_search`,
    orgId: id,
    body: { query: { limit } },
    aggregateId: id,
  }),
  reads: [
    { settings: ORG_FIELDS, role: "ORG_OWNER_VIEWER", read: ({ reader, ref }) => getOrg(reader, ref.orgId) },
    {
      settings: [IS_DEFAULT],
      role: "ORG_OWNER_VIEWER",
      async read({ reader, ref }) {
        const { id } = await getOrg(reader, ref.orgId);
        return { settings: { isDefault: id === (await getIam(reader)).defaultOrgId } };
      },
    },
  ],

  events: {
    types: meanings("org", "", [
      ["org.added", "org created", ["state", "name"], { ...SETS, ...CREATES }],
      ["org.changed", "org renamed", ["name"], SETS],
      ["org.removed", "org deleted", [], DELETES],
      ["org.domain.primary.set", "primary domain set", ["primaryDomain"], SETS],
      ["org.deactivated", "org deactivated", ["state"], SETS],
      ["org.reactivated", "org reactivated", ["state"], SETS],
      [
        "instance.default.org.set",
        "default org set",
        ["isDefault"],
        { ...SETS, ofEveryOrg: true, history: "lacks_it" },
      ],
    ]),
    replay({ id }) {
      let settings: Settings = {};
      return (event) =>
        (settings = {
          ...settings,
          ...(["org.added", "org.changed"].includes(event.type) && settingsIn(event, NAME)),
          ...(event.type === "org.domain.primary.set" && settingsIn(event, PRIMARY_DOMAIN)),
          ...(event.type === "instance.default.org.set" && { isDefault: textIn(event, "orgId") === id }),
          ...stateAfter(event, "org"),
        });
    },
  },

  undo: {
    plan: (drift) => [
      ...updateAll(drift, NAME, { read: { method: "GET", path: ORG }, write: { method: "PUT", path: ORG } }),
      ...planPrimaryDomain(drift),
      ...planDefault(drift),
      // The org is safe before it is switched on.
      ...inTurn(
        "last",
        stateEdits(drift, ORG, "ORG_STATE_").map(({ write, asUndone }) => ({
          title: "set state",
          read: { method: "GET", path: ORG },
          asChecked: [has("state", `ORG_STATE_${String(drift.live.state).toUpperCase()}`)],
          writes: [write],
          asUndone,
        })),
      ),
    ],
    reads: [`GET ${ORG}`, "GET /management/v1/iam"],
    writes: [
      `PUT ${ORG}`,
      `POST ${ORG}/_(de|re)activate`,
      `POST ${ORG}/domains/*/_set_primary`,
      "PUT /admin/v1/orgs/default/*",
    ],
  },

  terraform: {
    types: {
      zitadel_org: {
        subject: { ...SUBJECT, missesDeletion: true },
        settings: [...ORG_FIELDS, IS_DEFAULT],
        others: OTHERS,
        passedOn: ["admins"],
      },
      zitadel_domain: {
        settings: [],
        others: {
          id: IDENTIFIES,
          org_id: IDENTIFIES,
          name: AS_PRIMARY,
          is_primary: AS_PRIMARY,
          is_verified: DERIVED,
          validation_type: DERIVED,
        },
        adds(resource) {
          const value = textAt(resource, "name")?.toLowerCase();
          if (resource.values.is_primary !== true || !value) return undefined;
          return {
            type: "org",
            id: textAt(resource, "org_id"),
            values: [
              { name: "primaryDomain", value, from: [{ resource, attributes: ["name", "is_primary"] }] },
            ],
          };
        },
      },
      zitadel_organization: { subject: SUBJECT, settings: ORG_FIELDS, others: OTHERS, passedOn: ["admins"] },
    },
  },
};

function planDefault(drift: Drift): Plan {
  if (!differs(drift, IS_DEFAULT.name)) return [];
  if (!drift.declared.isDefault)
    return byHand(
      [IS_DEFAULT.name],
      "An instance always has a default org. Make the right one the default in the Console.",
    );
  const id = drift.id || (storedIn(drift.stored, "org")?.orgId ?? "");
  return [
    {
      title: "make it the default org",
      read: { method: "GET", path: "/management/v1/iam" },
      asChecked: [has("defaultOrgId"), lacks("defaultOrgId", id)],
      writes: [{ method: "PUT", path: `/admin/v1/orgs/default/${segment(id)}`, body: {} }],
      asUndone: [has("defaultOrgId", id)],
    },
  ];
}

function planPrimaryDomain(drift: Drift): Plan {
  if (!differs(drift, "primaryDomain")) return [];
  const domain = String(drift.declared.primaryDomain);
  const step: Step = {
    title: "set primaryDomain",
    read: { method: "GET", path: ORG },
    asChecked: [has("primaryDomain", drift.live.primaryDomain)],
    writes: [{ method: "POST", path: `${ORG}/domains/${segment(domain)}/_set_primary`, body: {} }],
    asUndone: [has("primaryDomain", domain)],
  };
  return [step];
}
