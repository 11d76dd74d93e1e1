import type { Newcomer } from "../check/newcomers";
import type { Checked } from "../check/run-check";
import type { Declared } from "../model/declared";
import { type Field, FIELDS_OF, propOf } from "../model/fields";
import { grantOf } from "../model/fields/grants";
import { actionOf } from "../model/fields/org";
import type { Live } from "../model/live";
import type { SubjectReport } from "../model/report";
import { elementsOf, kindOf, sameValue } from "../model/subject";
import { slug } from "../render/stack-code";
import { attribute, block, settingLines } from "./hcl";
import type { Left } from "./outcome";
import type { Update } from "./updates";
import { isWithheld, NOT_PRINTED } from "./withheld";

/** What to write for a subject that Terraform declares. Its state does not say where the code is. */

const REQUIRED = ["name", "redirectUris", "grantTypes", "responseTypes"];

/** Lists whose elements are resources of their own. */
const ELEMENT_RESOURCES: Readonly<Record<string, string>> = {
  roles: "zitadel_project_role",
  grants: "zitadel_project_grant",
  keys: "zitadel_application_key",
  tokenActions: "zitadel_action and zitadel_trigger_actions",
  tokenWebhooks: "zitadel_action_target and zitadel_action_execution_function",
};

/** Makes each name of a new resource unique. */
export type Namer = (name: string) => string;

export function adviceForMissing(): Left {
  return { changes: [], advice: "Remove its resource from the Terraform code." };
}

export function adviceForNewcomer(entry: SubjectReport, { live, apps }: Newcomer, unique: Namer): Left {
  const projectId = entry.projectId ?? live.id;
  const roles = elementsOf(live.settings.roles).map((key) => roleBlocks(key, entry, unique));
  const parts = [live, ...apps].map((each) => resourceBlocks(each, projectId, unique));
  const unlisted = ["keys", "grants"]
    .filter((name) => [live, ...apps].some(({ settings }) => elementsOf(settings[name]).length > 0))
    .map((name) => ` Import its ${name} too, as ${ELEMENT_RESOURCES[name]}.`);
  return {
    changes: [],
    advice: `Add this to the Terraform code, and apply.${unlisted.join("")}`,
    code: [...parts, ...roles].join("\n\n"),
  };
}

export function adviceForDrift(
  subject: Checked,
  live: Live,
  updates: readonly Update[],
  unique: Namer,
): Left[] {
  const { declared, entry } = subject;
  if (!updates.some(({ field }) => !field))
    return updates.flatMap((update) => adviceFor(subject, update, unique));
  return [
    {
      changes: updates.flatMap(({ changes }) => changes),
      advice:
        'The app was made again. Put this in place of its resource, after a "terraform state rm" of the old one:',
      code: resourceBlocks(live, entry.projectId ?? "", unique, (setting) => isWithheld(declared, setting)),
    },
  ];
}

function adviceFor(subject: Checked, update: Update, unique: Namer): Left[] {
  const { declared } = subject;
  const { setting, field, changes, before, after, obstacle } = update;
  if (!field) return [];
  if (isWithheld(declared, setting)) return [{ changes, advice: NOT_PRINTED }];
  const resources = ELEMENT_RESOURCES[propOf(setting)];
  if (resources) {
    const added = elementsOf(after).filter((element) => !elementsOf(before).includes(element));
    const code = added.map((element) => elementCode(field, element, subject.entry, unique)).join("\n\n");
    const advice = `Terraform holds these as ${resources}. Remove what is gone, and change or import the rest`;
    return [{ changes, advice: `${advice}${code ? ":" : "."}`, code: code || undefined }];
  }
  const lines = settingLines(field, after);
  if (!lines)
    return [
      {
        changes,
        advice: `The provider has no attribute for ${setting}. Undo the change, or add an ignore rule.`,
      },
    ];
  const where = homeOf(declared, field);
  const instead = setting === "metadataXml" && before === undefined ? ", in place of metadata_url" : "";
  const advice = `${obstacle ?? ""} Paste this into ${where}${instead}, and apply:`.trimStart();
  return [{ changes, advice, code: lines.join("\n") }];
}

/** The instance's settings are spread over two resources, and the v2 resource keeps an app's in a block. */
function homeOf({ type, address }: Declared, { name, wire }: Field): string {
  if (type === "instance")
    return name === "loginPage" ? "zitadel_instance_features" : "zitadel_default_oidc_settings";
  const isNested = address.includes("zitadel_application_v2.") && wire !== "app";
  return isNested ? `its resource's ${type} block` : "its resource";
}

function elementCode({ name }: Field, element: string, entry: SubjectReport, unique: Namer): string {
  switch (propOf(name)) {
    case "roles":
      return roleBlocks(element, entry, unique);
    case "grants": {
      const { orgId, roles, state } = grantOf(element);
      const inactive = state ? ["# The provider cannot say that this grant is switched off."] : [];
      return [...attribute("granted_org_id", orgId), ...attribute("role_keys", roles), ...inactive].join(
        "\n",
      );
    }
    case "keys":
      return importBlock(`zitadel_application_key.${labelOf(`key ${element}`, unique)}`, [
        element,
        entry.projectId,
        entry.appId,
        entry.orgId,
      ]);
    case "tokenActions":
      return Object.entries(actionOf(element))
        .flatMap(([key, text]) => attribute(key, String(text)))
        .join("\n");
    default:
      return attribute("endpoint", element).join("\n");
  }
}

function resourceBlocks(
  live: Live,
  projectId: string,
  unique: Namer,
  isSecret?: (setting: string) => boolean,
): string {
  const { type = "oidc", id, orgId, settings } = live;
  const isApp = kindOf(live) === "app";
  const lines = FIELDS_OF[type].flatMap((field) => {
    const value = settings[field.name];
    if (value === undefined || (sameValue(value, field.default) && !REQUIRED.includes(field.name))) return [];
    if (field.terraform && isSecret?.(field.name))
      return [`# ${field.terraform} is sensitive, and is not printed.`];
    return field.name === "metadataUrl" ? [] : (settingLines(field, value) ?? []);
  });
  return imported(
    isApp ? `zitadel_application_${type}` : "zitadel_project",
    labelOf(isSecret?.("name") ? "" : live.name, unique),
    isApp ? [id, projectId, orgId] : [id, orgId],
    [...attribute("org_id", orgId), ...(isApp ? attribute("project_id", projectId) : []), ...lines],
  );
}

function roleBlocks(key: string, { projectId = "", orgId = "" }: SubjectReport, unique: Namer): string {
  const values = { org_id: orgId, project_id: projectId, role_key: key, display_name: key };
  const lines = Object.entries(values).flatMap(([name, value]) => attribute(name, value));
  return imported("zitadel_project_role", labelOf(key, unique), [projectId, key, orgId], lines);
}

function imported(type: string, label: string, id: readonly string[], lines: readonly string[]): string {
  return [importBlock(`${type}.${label}`, id), "", ...block(`resource "${type}" "${label}"`, lines)].join(
    "\n",
  );
}

/** The provider splits an import ID at each colon, and has this word for one that is text. */
function importBlock(to: string, id: readonly (string | undefined)[]): string {
  const joined = id.map((part = "") => part.replaceAll(":", "__SEMICOLON__")).join(":");
  return block("import", [`to = ${to}`, ...attribute("id", joined)]).join("\n");
}

function labelOf(name: string, unique: Namer): string {
  return unique(slug(name, "imported").replaceAll("-", "_").replace(/^\d/, "_$&"));
}
