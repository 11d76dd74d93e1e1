import type { SubjectType } from "../../model/subject";

interface SubjectResource {
  /** Absent where a block inside the resource says which type of app it is. */
  readonly type?: SubjectType;
  /** The lists in which it makes anything undeclared a finding. Their elements are resources of their own. */
  readonly owns?: string[];
  /** Settings that it does not read back, so that no plan of it sees them drift. */
  readonly blindTo?: string[];
}

/** The provider's resources that declare a subject. */
const SUBJECTS: Readonly<Record<string, SubjectResource>> = {
  zitadel_application_oidc: { type: "oidc", owns: ["keys"] },
  zitadel_application_api: { type: "api", owns: ["keys"] },
  zitadel_application_saml: { type: "saml", blindTo: ["metadataUrl"] },
  zitadel_application_v2: { owns: ["keys"], blindTo: ["metadataXml"] },
  zitadel_project: { type: "project", owns: ["roles", "grants"] },
  zitadel_project_v2: { type: "project", owns: ["roles", "grants"] },
  zitadel_org: { type: "org", owns: ["tokenActions"] },
  zitadel_organization: { type: "org", owns: ["tokenActions"] },
  zitadel_default_oidc_settings: { type: "instance", owns: ["tokenWebhooks"] },
  zitadel_instance_features: { type: "instance" },
};

export function subjectResource({ type }: { readonly type: string }): SubjectResource | undefined {
  return Object.hasOwn(SUBJECTS, type) ? SUBJECTS[type] : undefined;
}

export function isApp({ type }: { readonly type: string }): boolean {
  return /^zitadel_application_(oidc|api|saml|v2)$/.test(type);
}

/** Data sources have the same types, and declare nothing. */
export function isOurs({ mode, type }: { readonly mode: string; readonly type: string }): boolean {
  return mode === "managed" && type.startsWith("zitadel_");
}
