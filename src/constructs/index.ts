export { ApiApp, type ApiAppProps } from "./api-app";
export { DriftCheck, type DriftCheckProps } from "./drift-check";
export { ZitadelInstance, type ZitadelInstanceProps } from "./instance";
export { ZitadelInstanceSettings, type ZitadelInstanceSettingsProps } from "./instance-settings";
export { ZitadelOrg, type ZitadelOrgProps } from "./org";
export { OidcApp, type OidcAppProps } from "./oidc-app";
export { ZitadelProject, type ZitadelProjectProps } from "./project";
export { SamlApp, type SamlAppProps } from "./saml-app";
