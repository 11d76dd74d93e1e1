import type { Checked } from "../../check/run-check";
import type { Declared } from "../../model/declared";
import { type Field, FIELDS_OF, propOf } from "../../model/fields";
import { grantOf } from "../../model/fields/grants";
import { actionOf } from "../../model/fields/org";
import type { Live } from "../../model/live";
import type { SubjectReport } from "../../model/report";
import { elementsOf, kindOf, sameValue } from "../../model/subject";
import { type Attributes, attributesOf, BINDINGS, type Dialect } from "../dialect";
import { HCL } from "../hcl";
import type { UnmanagedTree } from "../inventory";
import { slug } from "../stack-code";
import type { Left } from "./outcome";
import { isSensitiveSetting, NOT_PRINTED, type Update } from "./updates";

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

interface Writer {
  readonly dialect: Dialect;
  readonly unique: Namer;
}

export function adviceForMissing({ declared }: Checked): Left {
  return { changes: [], advice: `Remove its resource from ${dialectOf(declared).code}.` };
}

export function adviceForUnmanaged(
  { declared, entry }: Checked,
  { live, apps }: UnmanagedTree,
  unique: Namer,
): Left {
  const writer = { dialect: dialectOf(declared), unique };
  const projectId = entry.projectId ?? live.id;
  const roles = elementsOf(live.settings.roles).map((key) => roleCode(key, entry, writer));
  const parts = [live, ...apps].map((each) => resourceCode(each, projectId, writer));
  const unlisted = ["keys", "grants"]
    .filter((name) => [live, ...apps].some(({ settings }) => elementsOf(settings[name]).length > 0))
    .map((name) => ` Import its ${name} too, as ${ELEMENT_RESOURCES[name]}.`);
  return {
    changes: [],
    advice: `Add this to ${writer.dialect.code}, and apply.${unlisted.join("")}`,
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
  const writer = { dialect: dialectOf(declared), unique };
  if (!updates.some(({ field }) => !field))
    return updates.flatMap((update) => adviceFor(subject, update, writer));
  return [
    {
      changes: updates.flatMap(({ changes }) => changes),
      advice:
        'The app was made again. Put this in place of its resource, after a "terraform state rm" of the old one:',
      code: resourceCode(live, entry.projectId ?? "", writer, (setting) =>
        isSensitiveSetting(declared, setting),
      ),
    },
  ];
}

/** A CDKTF stack's own resources are TypeScript, and those of its modules are not. */
function dialectOf({ address, scope: { stack } }: Declared): Dialect {
  return stack === undefined || address.includes(`${stack}/module.`) ? HCL : BINDINGS;
}

function adviceFor(subject: Checked, update: Update, writer: Writer): Left[] {
  const { declared } = subject;
  const { setting, field, changes, before, after, obstacle } = update;
  if (!field) return [];
  if (isSensitiveSetting(declared, setting)) return [{ changes, advice: NOT_PRINTED }];
  const resources = ELEMENT_RESOURCES[propOf(setting)];
  if (resources) {
    const added = elementsOf(after).filter((element) => !elementsOf(before).includes(element));
    const code = added.map((element) => elementCode(field, element, subject.entry, writer)).join("\n\n");
    const advice = `Terraform holds these as ${resources}. Remove what is gone, and change or import the rest`;
    return [{ changes, advice: `${advice}${code ? ":" : "."}`, code: code || undefined }];
  }
  const attributes = attributesOf(field, after);
  if (!attributes)
    return [
      {
        changes,
        advice: `The provider has no attribute for ${setting}. Undo the change, or add an ignore rule.`,
      },
    ];
  const where = homeOf(declared, field);
  const instead = setting === "metadataXml" && before === undefined ? ", in place of the metadata URL" : "";
  const advice = `${obstacle ?? ""} Paste this into ${where}${instead}, and apply:`.trimStart();
  return [{ changes, advice, code: writer.dialect.attributes(attributes) }];
}

/** The instance's settings are spread over two resources, and the v2 resource keeps an app's in a block. */
function homeOf({ type, address }: Declared, { name, wire }: Field): string {
  if (type === "instance")
    return name === "loginPage" ? "zitadel_instance_features" : "zitadel_default_oidc_settings";
  const isNested = address.includes("zitadel_application_v2.") && wire !== "app";
  return isNested ? `its resource's ${type} block` : "its resource";
}

function elementCode({ name }: Field, element: string, entry: SubjectReport, writer: Writer): string {
  const { dialect, unique } = writer;
  switch (propOf(name)) {
    case "roles":
      return roleCode(element, entry, writer);
    case "grants": {
      const { orgId, roles, state } = grantOf(element);
      const inactive = state
        ? [dialect.comment("The provider cannot say that this grant is switched off.")]
        : [];
      return [dialect.attributes({ granted_org_id: orgId, role_keys: roles }), ...inactive].join("\n");
    }
    case "keys":
      return dialect.imported({
        type: "zitadel_application_key",
        label: labelOf(`key ${element}`, unique),
        id: importId([element, entry.projectId, entry.appId, entry.orgId]),
      });
    case "tokenActions":
      return dialect.attributes({ ...actionOf(element) });
    default:
      return dialect.attributes({ endpoint: element });
  }
}

function resourceCode(
  live: Live,
  projectId: string,
  { dialect, unique }: Writer,
  isSecret?: (setting: string) => boolean,
): string {
  const { type = "oidc", id, orgId, settings } = live;
  const isApp = kindOf(live) === "app";
  let attributes: Attributes = isApp ? { org_id: orgId, project_id: projectId } : { org_id: orgId };
  const comments: string[] = [];
  for (const field of FIELDS_OF[type]) {
    const value = settings[field.name];
    if (value === undefined || (sameValue(value, field.default) && !REQUIRED.includes(field.name))) continue;
    if (field.terraform && isSecret?.(field.name))
      comments.push(dialect.comment(`${field.terraform} is sensitive, and is not printed.`));
    else if (field.name !== "metadataUrl") attributes = { ...attributes, ...attributesOf(field, value) };
  }
  const code = dialect.imported({
    type: isApp ? `zitadel_application_${type}` : "zitadel_project",
    label: labelOf(isSecret?.("name") ? "" : live.name, unique),
    id: importId(isApp ? [id, projectId, orgId] : [id, orgId]),
    attributes,
  });
  return [...comments, code].join("\n");
}

function roleCode(
  key: string,
  { projectId = "", orgId = "" }: SubjectReport,
  { dialect, unique }: Writer,
): string {
  return dialect.imported({
    type: "zitadel_project_role",
    label: labelOf(key, unique),
    id: importId([projectId, key, orgId]),
    attributes: { org_id: orgId, project_id: projectId, role_key: key, display_name: key },
  });
}

/** The provider splits an import ID at each colon, and has this word for one that is text. */
function importId(parts: readonly (string | undefined)[]): string {
  return parts.map((part = "") => part.replaceAll(":", "__SEMICOLON__")).join(":");
}

function labelOf(name: string, unique: Namer): string {
  return unique(slug(name, "imported").replaceAll("-", "_").replace(/^\d/, "_$&"));
}
