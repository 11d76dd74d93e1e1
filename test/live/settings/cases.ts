/**
 * An edit for each row of the table of settings. Most are made by the provider itself, from a second copy of the
 * configuration: `edited` has what that copy has otherwise, with null for a resource that it lacks. The rest are
 * `byHand`. A case is about the changes to `setting` in the finding of `subject`.
 */
import { fullWord } from "../../../src/model/field";
import { propOf } from "../../../src/model/setting-names";
import { FIELDS, TERRAFORM_TYPES } from "../../../src/resources";
import { HOOKS } from "../../../src/resources/hooks";
import { toTerraform } from "../../../src/resources/terraform";
import { goDuration, parseDuration } from "../../../src/util/time";
import { armoured, CERT_A, CERT_B } from "../../support/saml";
import { actionNamed, fixtureOf, FOREIGN, idOf, inHome, targetNamed } from "./fixtures";

/** Rows that no edit of a live ZITADEL can reach, and why. */
export const NOT_EDITED = {
  clientId: "ZITADEL assigns it",
  version: "it has one value",
  ios: "the server and the provider are older than it",
  android: "the server and the provider are older than it",
  "keys.expirationDate": "a key cannot be edited",
  "identityProviders.type": "a provider cannot change its kind",
  "identityProviders.state": "the list of providers, which logins use too, ignores a deactivation",
  "identityProviders.audience": "the provider has no attribute for it",
  "features.oidcTokenExchange": "the server always has it on",
  "features.enableBackChannelLogout": "the server always has it on",
  tokenActionOrder: "Terraform cannot declare it, as action_ids is a set",
};

const isNotEdited = (name) =>
  Object.keys(NOT_EDITED).some((each) => name === each || name.startsWith(`${each}.`));

/** Every row by its name, with that of its list for an element's. */
export function rowNames() {
  const names = FIELDS.flatMap(({ name, elements }) => [
    name,
    ...(elements?.settings ?? []).map(
      (row) => `${propOf(name) === "tokenWebhooks" ? "executions" : propOf(name)}.${row.name}`,
    ),
  ]);
  return [...new Set(names)].filter((name) => !isNotEdited(name));
}

/** Where another value of the row's kind would be refused. Each gives the attributes to change. */
const EDITS = {
  login_version: () => ({ login_version: { login_v2: { base_uri: `${FOREIGN}/ui` } } }),
  login_v2: () => ({ login_v2: { required: true, base_uri: `${FOREIGN}/ui` } }),
  back_channel_logout_uri: () => ({ back_channel_logout_uri: "http://localhost:9/other" }),
  metadata_xml: ({ metadata_xml: xml }) => ({
    metadata_xml: xml.replace(/https:\/\/(sp|idp).example.com\/(acs|sso)/, `${FOREIGN}/$2`),
  }),
  metadata_url: ({ metadata_url: url }) => ({ metadata_url: `${url}/moved` }),
  clock_skew: () => ({ clock_skew: "2s" }),
  tenant_id: () => ({ tenant_id: "another-tenant", tenant_type: undefined }),
  team_id: () => ({ team_id: "TEAM654321" }),
  key_id: () => ({ key_id: "KEY7654321" }),
  root_ca: () => ({ root_ca: `${armoured(CERT_B)}`.trimStart() }),
  servers: ({ servers }) => ({ servers: [...servers, "ldap://other.example.net"] }),
  multi_factors: () => ({ multi_factors: [] }),
  idps: () => ({ idps: [idOf("zitadel_idp_github.offered")] }),
};

function editOf(field, values) {
  const {
    terraform: { attribute: name },
    kind,
    words,
  } = field;
  if (EDITS[name]) return EDITS[name](values);
  const current =
    values[name] ??
    (field.default === undefined || !words ? field.default : toTerraform(field, field.default));
  const isAddress = /uri|origin|endpoint|issuer/.test(name);
  const other = words
    ? Object.keys(words.numbers)
        .map((word) => fullWord(words, word))
        .find((word) => ![current].flat().includes(word))
    : isAddress
      ? FOREIGN
      : `${kind === "set" ? "" : (current ?? "")}x`;
  if (kind === "flag") return { [name]: !current };
  if (kind === "duration") return { [name]: goDuration(parseDuration(current) + 1_000) };
  return { [name]: kind === "set" ? [...(current ?? []), other] : other };
}

/** What the code says where it names an attribute that otherwise adopts the live value. */
const STATED = {
  back_channel_logout_uri: "http://localhost:9/out",
  login_version: { login_v2: { base_uri: "https://login.example.com/ui" } },
  payload_type: "PAYLOAD_TYPE_JSON",
  use_pkce: true,
  root_ca: armoured(CERT_A).trimStart(),
};

function* attributeCases(run, served) {
  const seen = new Set();
  for (const [type, { settings, subject: declares }] of TERRAFORM_TYPES) {
    for (const field of settings.filter(({ terraform }) => terraform?.attribute && !terraform.recorded)) {
      const subjectTypes = declares?.types.filter((each) => field.types.includes(each)) ?? [undefined];
      const list = /_idp_/.test(type)
        ? "identityProviders."
        : {
            zitadel_project_role: "roles.",
            zitadel_application_key: "keys.",
            zitadel_action: "tokenActions.",
            zitadel_action_target: "executions.",
          }[type];
      const row = `${list ?? ""}${field.name}`;
      // What all providers share is edited on one of an org and on one of the instance. The instance's differ in no other way.
      const isOfInstance = type.startsWith("zitadel_idp_");
      const isShared =
        list === "identityProviders." && (field.name === "name" || field.api?.startsWith("providerOptions."));
      const repeat =
        isShared && type !== "zitadel_org_idp_jwt"
          ? `${row} ${isOfInstance}`
          : isOfInstance
            ? type
            : `${type} ${row} ${subjectTypes}`;
      if (isNotEdited(row) || seen.has(repeat)) continue;
      seen.add(repeat);
      for (const subjectType of subjectTypes.slice(0, field.besideConfig ? 1 : undefined))
        for (const isStated of field.terraform.attribute in STATED ? [false, true] : [false]) {
          const name = [
            type.replace("zitadel_", ""),
            subjectTypes.length > 1 || type.endsWith("n_v2") ? subjectType : [],
            field.terraform.attribute,
            isStated ? "stated" : [],
          ]
            .flat()
            .join("_");
          const { values, needs, subject, element, shared } = fixtureOf(type, name, subjectType, run);
          const address = `${type}.${shared ? "main" : name}`;
          const block = type === "zitadel_application_v2" && !field.besideConfig ? subjectType : undefined;
          const own = {
            ...(block ? values[block] : values),
            ...(isStated && { [field.terraform.attribute]: STATED[field.terraform.attribute] }),
            ...(field.serves && { metadata_xml: undefined, metadata_url: `${served}/${name}` }),
          };
          const within = (attributes) => (block ? { [block]: attributes } : attributes);
          yield {
            name,
            row,
            address,
            block,
            subject: subject ?? address,
            setting: (made) => `${element?.(made[address]) ?? ""}${field.name}`,
            resources: { ...needs, [address]: { ...values, ...within(own) } },
            edited: { [address]: within(block ? { ...own, ...editOf(field, own) } : editOf(field, own)) },
          };
        }
    }
  }
}

/** Edits that are no change of one attribute: lists, states, and whether an org has a policy. */
function* otherCases(run) {
  const make = (name, row, type, more) => {
    const { values, needs = {}, subject } = fixtureOf(type, name, "oidc", run);
    const address = `${type}.${name}`;
    const one = {
      name,
      row,
      address,
      subject: subject ?? address,
      setting: () => row,
      resources: { ...needs, [address]: values },
    };
    const { resources, ...rest } = more({ ...one, values });
    return { ...one, ...rest, resources: { ...one.resources, ...resources } };
  };
  const removed = ({ address }) => ({ edited: { [address]: null } });
  const switchedOff =
    (path) =>
    ({ address }) => ({
      byHand: (call, made) =>
        call(made[address].org_id ?? made[address].id, "POST", `${path(made[address])}/_deactivate`, {}),
    });

  yield make(
    "app_off",
    "state",
    "zitadel_application_oidc",
    switchedOff(({ project_id, id }) => `/projects/${project_id}/apps/${id}`),
  );
  yield make(
    "project_off",
    "state",
    "zitadel_project",
    switchedOff(({ id }) => `/projects/${id}`),
  );
  yield make(
    "org_off",
    "state",
    "zitadel_org",
    switchedOff(() => "/orgs/me"),
  );
  yield make(
    "action_off",
    "tokenActions.preAccessToken",
    "zitadel_action",
    switchedOff(({ id }) => `/actions/${id}`),
  );
  yield make("provider_deleted", "identityProviders", "zitadel_org_idp_github", removed);
  yield make("script_edited", "tokenActions.preAccessToken", "zitadel_action", ({ address }) => ({
    edited: { [address]: { script: "function other() {}", timeout: "9s", allowed_to_fail: true } },
  }));
  yield make("policy_dropped", "ownLoginPolicy", "zitadel_login_policy", removed);
  yield make("policy_gained", "ownLoginPolicy", "zitadel_org", ({ name, address }) => ({
    edited: {
      [`zitadel_login_policy.${name}`]: {
        ...fixtureOf("zitadel_login_policy", name, undefined, run).values,
        org_id: idOf(address),
        force_mfa: false,
      },
    },
  }));
  yield make("domain_moved", "primaryDomain", "zitadel_org", ({ name, address }) => {
    const domain = (label) => ({
      org_id: idOf(address),
      name: `${label}-${run}.example.com`,
      is_primary: true,
    });
    return {
      resources: { [`zitadel_domain.${name}`]: domain("declared") },
      edited: { "zitadel_domain.other": domain("other") },
    };
  });

  for (const [row, type] of [
    ["keys", "zitadel_application_key"],
    ["roles", "zitadel_project_role"],
  ]) {
    yield make(`${row}_added`, row, type, ({ values }) => ({
      edited: {
        [`${type}.planted`]: { ...values, ...(row === "roles" && { role_key: "root", group: "planted" }) },
      },
    }));
    yield make(`${row}_removed`, row, type, ({ address, values }) => ({
      resources: row === "roles" && { [address]: { ...values, group: "staff" } },
      edited: { [address]: null },
    }));
  }
  const grantOf = ({ name, address }) => ({
    [`zitadel_project_grant.${name}`]: {
      ...inHome,
      project_id: idOf(address),
      granted_org_id: idOf("zitadel_org.policy_gained"),
    },
  });
  yield make("grant_added", "grants", "zitadel_project", (one) => ({ edited: grantOf(one) }));
  yield make("grant_removed", "grants", "zitadel_project", (one) => ({
    resources: grantOf(one),
    address: `zitadel_project_grant.${one.name}`,
    edited: { [`zitadel_project_grant.${one.name}`]: null },
  }));

  for (const { prop, flow, terraform, call } of HOOKS) {
    const name = `action_added_${call}`;
    const [org, trigger] = [`zitadel_org.${name}`, `zitadel_trigger_actions.${name}`];
    const ids = (...names) => ({ action_ids: names.map((each) => idOf(`zitadel_action.${each}_${call}`)) });
    yield make(name, `tokenActions.${prop}`, "zitadel_org", () => ({
      resources: {
        [`zitadel_action.first_${call}`]: actionNamed("first", org),
        [trigger]: {
          org_id: idOf(org),
          flow_type: flow === 2 ? "FLOW_TYPE_CUSTOMISE_TOKEN" : "FLOW_TYPE_SAML_RESPONSE",
          trigger_type: terraform,
          ...ids("first"),
        },
      },
      edited: {
        [`zitadel_action.planted_${call}`]: actionNamed(`planted_${call}`, org),
        [trigger]: ids("first", "planted"),
      },
      listedIn: [trigger, "action_ids"],
    }));
  }
  const executions = [
    ...HOOKS.map(({ prop, call }) => [
      `tokenWebhooks.${prop}`,
      `tokenWebhookOrder.${prop}`,
      "function",
      { name: call },
    ]),
    ["executions", "executionOrder", "response", { method: "/zitadel.oidc.v2.OIDCService/CreateCallback" }],
  ];
  for (const [index, [list, order, type, condition]] of executions.entries()) {
    const address = `zitadel_action_execution_${type}.call_${index}`;
    const [a, b, c] = ["a", "b", "c"].map((letter) => `call_${index}_${letter}`);
    const targets = (...names) =>
      Object.fromEntries(names.map((name) => [`zitadel_action_target.${name}`, targetNamed(name)]));
    const ids = (...names) => ({ target_ids: names.map((name) => idOf(`zitadel_action_target.${name}`)) });
    const both = {
      address,
      subject: "instance",
      resources: { ...targets(a, b), [address]: { ...condition, ...ids(a, b) } },
      edited: { ...targets(c), [address]: ids(b, a, c) },
    };
    yield {
      ...both,
      name: `${type}_${index}_target_added`,
      row: list,
      setting: () => list,
      listedIn: [address, "target_ids"],
    };
    yield {
      ...both,
      name: `${type}_${index}_reordered`,
      row: order,
      setting: () => order,
      inLiveOrder: ids(b, a),
    };
  }
}

/** `run` makes names unique on the instance, and `served` is where SAML metadata is served. */
export function casesFor(run, served) {
  return [...attributeCases(run, served), ...otherCases(run)];
}
