import { defaultsOf, type Field } from "../../model/field";
import type { Live } from "../../model/live";
import { storedIn } from "../../model/stored";
import { APP_TYPES, elementsOf, sameValue, type Settings } from "../../model/subject";
import { heldIn, NOWHERE } from "../empty-lists";
import { ANY_PROJECT } from "../project/api";
import type { PropProblem, SubjectResource } from "../resource";
import { attributesFor, type Code, DERIVED, IDENTIFIES, SECRET } from "../terraform";
import { appHistory, APPLICATIONS, METADATA_URL } from "./api";
import { APP_EVENTS } from "./events";
import { confirmApp, findApp, UNMANAGED_APPS } from "./find";
import { APP_FIELDS, fieldsOfApp } from "./settings";
import { planApp } from "./undo";

const IN_PROJECT = { id: IDENTIFIES, org_id: IDENTIFIES, project_id: IDENTIFIES };
const CLIENT = {
  client_id: "ZITADEL assigns it, and an app that is made again is found by its ID",
  client_secret: SECRET,
};
const COMPLIANCE = { compliance_problems: DERIVED, none_compliant: DERIVED };

function inBlock(block: string, attributes: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(attributes).map(([name, why]) => [`${block}.${name}`, why]));
}

export const app: SubjectResource = {
  settings: APP_FIELDS,
  find: findApp,
  confirm: confirmApp,
  unmanaged: UNMANAGED_APPS,

  history: appHistory,
  reads: [METADATA_URL],
  events: APP_EVENTS,
  undo: {
    plan: planApp,
    reads: [`GET ${ANY_PROJECT}/apps/*`, `POST ${APPLICATIONS}/GetApplication`],
    writes: [
      `PUT ${ANY_PROJECT}/apps/*(/(oidc|api|saml)_config)?`,
      `POST ${ANY_PROJECT}/apps/*/_(de|re)activate`,
      `POST ${APPLICATIONS}/UpdateApplication`,
    ],
  },
  terraform: {
    types: {
      zitadel_application_oidc: {
        subject: { types: ["oidc"], owns: ["keys"] },
        settings: fieldsOfApp("oidc"),
        others: { ...IN_PROJECT, ...CLIENT, ...COMPLIANCE },
      },
      zitadel_application_api: {
        subject: { types: ["api"], owns: ["keys"] },
        settings: fieldsOfApp("api"),
        others: { ...IN_PROJECT, ...CLIENT },
      },
      zitadel_application_saml: {
        subject: { types: ["saml"], blindTo: ["metadataUrl"] },
        settings: fieldsOfApp("saml"),
        others: IN_PROJECT,
      },
      zitadel_application_v2: {
        subject: { types: APP_TYPES, owns: ["keys"], blindTo: ["metadataXml"] },
        settings: APP_FIELDS,
        others: {
          ...IN_PROJECT,
          state: DERIVED,
          ...inBlock("oidc", { ...CLIENT, ...COMPLIANCE }),
          ...inBlock("api", CLIENT),
        },
      },
    },
    // The older resources keep their state's login version when a reply has none, so no plan shows the reset.
    // They do send it along with any other change of the configuration.
    outlivesDeploy: ({ field }, { type = "oidc", stored }, { resourceType, rewritten }) =>
      field === "loginVersion" &&
      resourceType !== "zitadel_application_v2" &&
      !storedIn(stored, "config")?.config.loginVersion &&
      !fieldsOfApp(type).some(
        ({ name, besideConfig }) => !besideConfig && name !== field && rewritten.has(name),
      ),
    codeFor: (live, projectId) => [appCode(live, projectId)],
  },
  propProblems(type, stated, isKnown) {
    const problems: PropProblem[] = [];
    if (isKnown("name") && stated.name === undefined)
      problems.push({ prop: "name", message: "is required. Give the app's name in ZITADEL." });
    if (type === "oidc" && isKnown("grantTypes") && isKnown("responseTypes"))
      problems.push(...grantProblems({ ...defaultsOf(fieldsOfApp(type)), ...stated }));
    const sources = ["metadataXml", "metadataUrl"].filter((name) => stated[name] || !isKnown(name));
    if (type === "saml" && sources.length !== 1 && (sources.length === 0 || sources.every(isKnown)))
      problems.push({
        prop: "metadataXml",
        message: "or metadataUrl is required, but not both. Give exactly one.",
      });
    return problems;
  },
};

function appCode(live: Live, projectId: string): Code {
  const filled = fieldsOfApp(live.type ?? "oidc").filter(
    (field) => sameValue(live.settings[field.name], []) && heldIn(live, field).length > 0,
  );
  const settings = { ...live.settings, ...Object.fromEntries(filled.map(({ name }) => [name, [NOWHERE]])) };
  return {
    imports: {
      type: `zitadel_application_${live.type}`,
      name: live.name,
      id: [live.id, projectId, live.orgId],
    },
    attributes: {
      org_id: live.orgId,
      project_id: projectId,
      ...attributesFor(worthWriting({ ...live, settings }), settings),
    },
    comment:
      filled.length > 0
        ? `ZITADEL cannot empty a list of URIs, so this has ${NOWHERE}, which leads nowhere.`
        : undefined,
  };
}

/** The provider requires these lists. The XML that was seen is written, not whatever a URL comes to serve. */
function worthWriting({ type = "oidc", settings }: Live): Field[] {
  const required = ["redirectUris", "grantTypes", "responseTypes"];
  return fieldsOfApp(type).filter(
    (field) =>
      !field.serves &&
      !field.name.includes(".") &&
      (required.includes(field.name) || !sameValue(settings[field.name], field.default)),
  );
}

/** ZITADEL refuses a response type without the grant that serves it. */
function grantProblems(settings: Settings): PropProblem[] {
  const grants = elementsOf(settings.grantTypes);
  return elementsOf(settings.responseTypes).flatMap((response) => {
    const serving = response === "code" ? ["authorization_code", "device_code"] : ["implicit"];
    if (serving.some((grant) => grants.includes(grant))) return [];
    const message = `lacks "${serving[0]}", which ZITADEL requires for the response type "${response}". Add it, or change responseTypes.`;
    return [{ prop: "grantTypes", message }];
  });
}
