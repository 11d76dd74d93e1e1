import { Construct } from "constructs";
import { declareApp } from "./declare";
import type { AppProps, IgnoreChanges, KeyProps, Text, Word } from "./prop-types";

export interface ApiAppProps extends ApiSettings, IgnoreChanges<ApiSettings> {}

interface ApiSettings extends AppProps, KeyProps {
  /**
   * How the API proves who it is when it introspects a token.
   * @default "basic"
   */
  readonly authMethodType?: Word<"API_AUTH_METHOD_TYPE_", "basic" | "private_key_jwt">;
  /**
   * The client ID that ZITADEL assigned.
   * @default - not compared
   */
  readonly clientId?: Text;
}

/** Declares what an API app of a `ZitadelProject` must look like. It creates nothing. */
export class ApiApp extends Construct {
  constructor(project: Construct, id: string, props: ApiAppProps) {
    super(project, id);
    declareApp(this, "api", props);
  }
}
