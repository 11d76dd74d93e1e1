import { Construct } from "constructs";
import * as z from "zod";
import { PROTOCOLS } from "../model/declared";
import { typedFlag } from "../model/schemas";
import { holdsToken } from "../resources/props";
import { suggest } from "../util/text";
import { describe, fail, readProps, requireStack } from "./mistakes";
import { declaredInstances } from "./registry";

/** Credentials are given as the names of environment variables, so that no manifest ever holds one. */
export interface ZitadelInstanceProps {
  /** The instance's address, such as `https://auth.example.com`. */
  readonly url: string;
  /** The variable that holds a personal access token. */
  readonly tokenEnv?: string;
  /** The variable that holds the path of a service account's key file. */
  readonly keyFileEnv?: string;
  /** The variable that holds a service account's client ID. It goes with `clientSecretEnv`. */
  readonly clientIdEnv?: string;
  /** The variable that holds a service account's client secret. It goes with `clientIdEnv`. */
  readonly clientSecretEnv?: string;
  /** The variable that holds extra headers, one `Name: value` on each line. */
  readonly headersEnv?: string;
  /**
   * The instance's own host, when `url` is a port-forward or a cluster name.
   * @default - the host of `url`
   */
  readonly instanceHost?: string;
  /**
   * The path of a private CA's certificate, in PEM.
   * @default - Node's own list of CAs
   */
  readonly caFile?: string;
  /**
   * Allows plain http to a host other than loopback.
   * @default false
   */
  readonly allowHttp?: boolean;
  /**
   * The encoding of calls to this instance, for an ingress that passes only one.
   * @default - that of `--protocol` or ZITADEL_DRIFT_PROTOCOL, else "json"
   */
  readonly protocol?: "json" | "grpc" | "grpc-web";
}

const text = z
  .string("must be a string.")
  .min(1, "is empty. Give a value, or leave it out.")
  .refine(
    (value) => !holdsToken(value),
    "is a Terraform token, which has no value at synth. Write the value itself.",
  );

/** Upper case only: a secret passed in place of its variable's name then fails, and is never written. */
const variable = z
  .string("must be a string.")
  .regex(
    /^[A-Z_][A-Z0-9_]{0,99}$/,
    'must be the name of an environment variable in capitals, such as "STAGING_TOKEN", and not its value.',
  );

const SHAPE = {
  url: text.refine(
    (url) => !/[@?]/.test(url),
    "must not hold credentials or a query. Write it like https://auth.example.com.",
  ),
  tokenEnv: variable,
  keyFileEnv: variable,
  clientIdEnv: variable,
  clientSecretEnv: variable,
  headersEnv: variable,
  instanceHost: text,
  caFile: text,
  allowHttp: typedFlag,
  protocol: z.enum(PROTOCOLS, {
    error: ({ input }) => `is not a protocol. ${suggest(String(input), PROTOCOLS)}`,
  }),
};

/** Makes every project of its stack use this instance, in place of the one at ZITADEL_URL. */
export class ZitadelInstance extends Construct {
  /** Its props with their defaults, for unit tests. */
  readonly declared: ZitadelInstanceProps;

  constructor(scope: Construct, id: string, props: ZitadelInstanceProps) {
    super(scope, id);
    const stack = requireStack(this);
    if (declaredInstances.has(stack))
      fail(
        `${this.node.path}: the stack already has a ZitadelInstance. Give each instance a stack of its own.`,
      );
    const typed = { ...props };
    const { values, problems } = readProps(SHAPE, typed);
    if (typed.url === undefined)
      problems.push({ prop: "url", message: "is required. Give the instance's address." });
    if ((typed.clientIdEnv === undefined) !== (typed.clientSecretEnv === undefined)) {
      problems.push({ prop: "clientIdEnv", message: "and clientSecretEnv go together. Give both." });
    }
    if (problems.length > 0 || values.url === undefined) fail(describe(this, problems));
    declaredInstances.set(stack, { ...values, url: values.url });
    this.declared = Object.freeze({ allowHttp: false, ...values, url: values.url });
  }
}
