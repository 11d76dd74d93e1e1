import { storedIn } from "../../../model/stored";
import type { Call, ManualStep, Test } from "../../../model/undo";
import {
  differs,
  type Drift,
  type Edit,
  has,
  IS_SENSITIVE,
  refusalOf,
  restored,
  shownAs,
  toApi,
  wouldOverwrite,
} from "../../undo";
import { APPLICATIONS, appPath } from "../api";
import { configFields } from "../settings";

const METADATA = ["metadataXml", "metadataUrl"];
const LOGIN = configFields("saml").filter(({ kind }) => kind === "login");

/** An update takes the metadata whole, as XML or as a URL that ZITADEL fetches then. */
export function samlEdits(drift: Drift): (Edit | ManualStep)[] {
  const fields = [...METADATA, "loginVersion"].filter((field) => differs(drift, field));
  if (fields.length === 0) return [];
  const { metadataXml: liveXml, ...others } = storedIn(drift.stored, "config")?.config ?? {};
  const restores = METADATA.some((field) => differs(drift, field));
  const refusal = refusalOf(drift, others, LOGIN) ?? metadataRefusal(drift, restores);
  if (refusal) return wouldOverwrite(fields, refusal.other, refusal.why);

  const logins = LOGIN.filter(({ name }) => differs(drift, name)).map(
    (field) => [field, restored(drift, field)] as const,
  );
  const body = {
    ...others,
    ...Object.fromEntries(logins.map(([field, value]) => [field.name, toApi(field, value)])),
  };
  const asUndone = logins.flatMap(([field, value]) => shownAs(field, value));
  if (!restores)
    return [{ fields, write: keepingMetadata(drift, { ...body, metadataXml: liveXml }), asUndone }];
  const { metadataUrl } = drift.declared;
  const metadata = metadataUrl ? { metadataUrl } : { metadataXml: declaredXml(drift) };
  return [
    {
      fields,
      write: update(drift, { ...body, ...metadata }),
      asUndone: [...asUndone, ...metadataTests(drift)],
    },
  ];
}

function metadataRefusal(
  { declared, live, ignored, sensitive }: Drift,
  restores: boolean,
): ReturnType<typeof refusalOf> {
  const hidden = METADATA.find((field) => sensitive.includes(field));
  if (hidden) return { other: hidden, why: IS_SENSITIVE };
  if (restores && ignored.some(({ field }) => METADATA.includes(field)))
    return { other: "the rest of the metadata", why: "in which a change is ignored" };
  return !restores && declared.metadataUrl && live.metadataUrl === undefined
    ? { other: "metadataUrl", why: "which the check could not read" }
    : undefined;
}

function update(drift: Drift, body: Call["body"]): Call {
  return { method: "PUT", path: `${appPath(drift.projectId, drift.id)}/saml_config`, body };
}

/** Given XML, the first API forgets the URL. Given the URL, it fetches new XML. The second can keep both. */
function keepingMetadata(drift: Drift, samlConfiguration: Call["body"]): Call {
  if (!drift.live.metadataUrl) return update(drift, samlConfiguration);
  const body = { projectId: drift.projectId, applicationId: drift.id, samlConfiguration };
  return { method: "POST", path: `${APPLICATIONS}/UpdateApplication`, body };
}

function metadataTests(drift: Drift): Test[] {
  const xml = differs(drift, "metadataXml") ? [has("metadataXml", declaredXml(drift))] : [];
  if (!differs(drift, "metadataUrl")) return xml;
  const read: Call = {
    method: "POST",
    path: `${APPLICATIONS}/GetApplication`,
    body: { applicationId: drift.id },
  };
  return [...xml, { read }, has("metadataUrl", drift.declared.metadataUrl)];
}

function declaredXml({ declared }: Drift): string {
  return Buffer.from(String(declared.metadataXml)).toString("base64");
}
