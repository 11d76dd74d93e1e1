import { Construct } from "constructs";
import { declareApp } from "./declare";
import type { AppProps, IgnoreChanges, LoginVersion, Text } from "./prop-types";

export interface SamlAppProps extends SamlSettings, IgnoreChanges<SamlSettings> {}

interface SamlSettings extends AppProps {
  /**
   * The service provider's metadata, as XML text. It is compared by meaning, not byte for byte.
   * @default - give `metadataUrl` instead
   */
  readonly metadataXml?: Text;
  /**
   * Where ZITADEL fetched the metadata. The XML that it holds is compared with what this URL serves now.
   * @default - give `metadataXml` instead
   */
  readonly metadataUrl?: Text;
  /**
   * Which login pages users see.
   * @default - matches a live value that is absent or "v1"
   */
  readonly loginVersion?: LoginVersion;
}

/** Declares what a SAML app of a `ZitadelProject` must look like. It creates nothing. */
export class SamlApp extends Construct {
  constructor(project: Construct, id: string, props: SamlAppProps) {
    super(project, id);
    declareApp(this, "saml", props);
  }
}
