/** The moments at which an action or a webhook can shape what a client gets, with each API's name for them. */
export const HOOKS = [
  {
    prop: "preAccessToken",
    shapes: "access tokens",
    flow: 2,
    trigger: 5,
    terraform: "TRIGGER_TYPE_PRE_ACCESS_TOKEN_CREATION",
    call: "preaccesstoken",
  },
  {
    prop: "preUserinfo",
    shapes: "ID tokens, user info and introspection",
    flow: 2,
    trigger: 4,
    terraform: "TRIGGER_TYPE_PRE_USERINFO_CREATION",
    call: "preuserinfo",
  },
  {
    prop: "preSamlResponse",
    shapes: "SAML responses",
    flow: 4,
    trigger: 6,
    terraform: "TRIGGER_TYPE_PRE_SAML_RESPONSE_CREATION",
    call: "presamlresponse",
  },
] as const;

export type Hook = (typeof HOOKS)[number];
