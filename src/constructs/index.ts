export { ApiApp, type ApiAppProps, OidcApp, type OidcAppProps, SamlApp, type SamlAppProps } from "./apps";
export { DriftCheck, type DriftCheckProps } from "./drift-check";
export { ZitadelInstance, type ZitadelInstanceProps } from "./instance";
export { ZitadelInstanceSettings, type ZitadelInstanceSettingsProps } from "./instance-settings";
export { ZitadelOrg, type ZitadelOrgProps } from "./org";

export { ZitadelProject, type ZitadelProjectProps } from "./project";
