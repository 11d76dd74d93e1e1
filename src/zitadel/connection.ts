import { validateHeaderName, validateHeaderValue } from "node:http";
import { readSmallText } from "../io/files";
import { isLoopback, parseWebUrl } from "../io/urls";
import { type InstanceRef, type Protocol, PROTOCOLS } from "../model/declared";
import { type Environment, isSwitchedOn, readVariable, type Sourced } from "../util/environment";
import { UserError } from "../util/errors";
import { suggest } from "../util/text";

export type Credentials =
  | { readonly kind: "token"; readonly token: Sourced }
  | { readonly kind: "key"; readonly keyFile: Sourced }
  | { readonly kind: "secret"; readonly clientId: Sourced; readonly clientSecret: Sourced };

export interface Address {
  /** What is dialled. Its path is a prefix for every route. */
  readonly url: URL;
  /** The instance's own host, when that is not the one dialled. */
  readonly instanceHost?: string;
  /** Where people reach the instance. It identifies the instance in reports. */
  readonly publicUrl: string;
}

export interface Connection extends Address {
  readonly credentials: Credentials;
  readonly protocol: Protocol;
  readonly defaultOrgId?: string;
  readonly caFile?: string;
  readonly headers: Readonly<Record<string, string>>;
}

export const PROTOCOL_VARIABLE = "ZITADEL_DRIFT_PROTOCOL";

const DEFAULT_VARIABLES = {
  tokenEnv: "ZITADEL_TOKEN",
  tokenFileEnv: "ZITADEL_TOKEN_FILE",
  keyFileEnv: "ZITADEL_KEY_FILE",
  clientIdEnv: "ZITADEL_CLIENT_ID",
  clientSecretEnv: "ZITADEL_CLIENT_SECRET",
  headersEnv: "ZITADEL_HEADERS",
} as const;

/** Paths that people copy from their browser along with the instance's address. */
const PASTED_PATH = /\/(ui\/(console|login|v2)|management\/v1|oauth\/v2|oidc\/v1|\.well-known)(\/.*)?$/i;

/** The address of a stack's own instance, or without one, of the instance that the environment names. */
function addressOf(env: Environment, own?: InstanceRef): Address {
  if (own?.isDefault) return addressOf({ ...env, ZITADEL_URL: own.url });
  const label = own?.suffix
    ? `ZITADEL_DRIFT_URL_${own.suffix}`
    : own
      ? "The stack's instance url"
      : "ZITADEL_URL";
  const typed = own?.url ?? readVariable(env, "ZITADEL_URL")?.value;
  if (typed === undefined) {
    throw new UserError(
      "ZITADEL_URL is not set. Set it to your instance, such as https://auth.example.com, or try: zitadel-drift demo",
    );
  }
  const url = parseWebUrl(typed);
  if (!url)
    throw new UserError(`${label} is not an http or https URL. Write it like https://auth.example.com.`);
  if (url.username || url.password) {
    throw new UserError(
      `${label} holds a user name or password. Remove it; a proxy's credentials go in ZITADEL_HEADERS.`,
    );
  }
  const base =
    url.origin +
    url.pathname
      .replace(/\/{2,}/g, "/")
      .replace(PASTED_PATH, "")
      .replace(/\/$/, "");
  const typedHost =
    own?.instanceHost ??
    (own && !dialsDefault(env, base) ? undefined : readVariable(env, "ZITADEL_INSTANCE_HOST")?.value);
  if (typedHost === undefined) return { url: new URL(base), publicUrl: base };
  const instance = parseWebUrl(typedHost);
  if (!instance) throw new UserError("The instance host is not a host name. Write it like auth.example.com.");
  return { url: new URL(base), instanceHost: instance.host, publicUrl: instance.origin };
}

/** The ZITADEL_* variables belong to the instance at ZITADEL_URL, and are used for no other. */
export function connectionOf(env: Environment, own?: InstanceRef): Connection {
  if (own?.isDefault) return connectionOf({ ...env, ZITADEL_URL: own.url });
  const address = addressOf(env, own);
  const isDefault = !own || isDefaultInstance(env, address);
  const allowHttp = own?.allowHttp ?? (isDefault && isSwitchedOn(env, "ZITADEL_ALLOW_HTTP"));
  if (address.url.protocol === "http:" && !isLoopback(address.url) && !allowHttp) {
    const ownOptIn = own?.suffix
      ? `ZITADEL_DRIFT_ALLOW_HTTP_${own.suffix}=1`
      : "allowHttp: true on the ZitadelInstance";
    const optIn = isDefault ? "ZITADEL_ALLOW_HTTP=1" : ownOptIn;
    throw new UserError(
      `${address.url.origin} is plain http, which would expose the credentials. Use https, or set ${optIn}.`,
    );
  }
  const borrowed = Object.values(DEFAULT_VARIABLES).find((variable) =>
    Object.values(own ?? {}).includes(variable),
  );
  if (!isDefault && borrowed && readVariable(env, "ZITADEL_URL")) {
    throw new UserError(
      `${borrowed} is for the instance at ZITADEL_URL, so it is not sent to ${address.publicUrl}. Give that instance a variable of its own.`,
    );
  }
  const tokenFileEnv = own?.suffix && `ZITADEL_DRIFT_TOKEN_FILE_${own.suffix}`;
  const namesCredentials = Boolean(
    own?.tokenEnv ?? own?.keyFileEnv ?? own?.clientIdEnv ?? own?.clientSecretEnv,
  );
  if (!isDefault && !namesCredentials) {
    throw new UserError(
      `There are no credentials for ${address.publicUrl}, which is not the instance at ZITADEL_URL. Name their variable on the ZitadelInstance, such as tokenEnv: "STAGING_TOKEN".`,
    );
  }
  return {
    ...address,
    credentials: credentialsOf(env, own && namesCredentials ? { ...own, tokenFileEnv } : DEFAULT_VARIABLES),
    protocol: own?.protocol ?? protocolOf(env),
    defaultOrgId: isDefault ? readVariable(env, "ZITADEL_ORG_ID")?.value : undefined,
    caFile: own?.caFile ?? (isDefault ? readVariable(env, "ZITADEL_CA_FILE")?.value : undefined),
    headers: headersOf(
      readVariable(env, own?.headersEnv ?? (isDefault ? DEFAULT_VARIABLES.headersEnv : undefined)),
    ),
  };
}

/** Undefined when the address is not set or not valid. */
export function tryAddressOf(env: Environment, own?: InstanceRef): Address | undefined {
  try {
    return addressOf(env, own);
  } catch {
    return undefined;
  }
}

function dialsDefault(env: Environment, base: string): boolean {
  return tryAddressOf(env)?.url.href === new URL(base).href;
}

function isDefaultInstance(env: Environment, { url, publicUrl }: Address): boolean {
  return dialsDefault(env, url.href) && tryAddressOf(env)?.publicUrl === publicUrl;
}

/** Like the pace, it holds for every instance of a run. */
function protocolOf(env: Environment): Protocol {
  const typed = readVariable(env, PROTOCOL_VARIABLE)?.value ?? "json";
  const protocol = PROTOCOLS.find((name) => name === typed.toLowerCase());
  if (!protocol) throw new UserError(`${PROTOCOL_VARIABLE} is not a protocol. ${suggest(typed, PROTOCOLS)}`);
  return protocol;
}

function credentialsOf(
  env: Environment,
  names: Omit<InstanceRef, "url"> & { tokenFileEnv?: string },
): Credentials {
  const [token, tokenFile, keyFile, clientId, clientSecret] = [
    names.tokenEnv,
    names.tokenFileEnv,
    names.keyFileEnv,
    names.clientIdEnv,
    names.clientSecretEnv,
  ].map((name) => readVariable(env, name));
  const given = [token, tokenFile, keyFile, clientSecret].filter((method) => method !== undefined);
  if (given.length > 1) {
    throw new UserError(
      `${given.map(({ variable }) => variable).join(" and ")} are each set. Keep one way to sign in, and unset the rest.`,
    );
  }
  if (token) return { kind: "token", token: bareToken(token) };
  if (tokenFile) return { kind: "token", token: bareToken(tokenIn(tokenFile)) };
  if (keyFile) return { kind: "key", keyFile };
  if (clientId && clientSecret) return { kind: "secret", clientId, clientSecret };
  const pair = names.clientIdEnv && `${names.clientIdEnv} with ${names.clientSecretEnv}`;
  if (clientId ?? clientSecret)
    throw new UserError(`Half of the client credentials is missing. Set ${pair}.`);
  const choices = [names.tokenEnv, names.keyFileEnv, pair].filter(Boolean).join(", or ");
  throw new UserError(`No credentials are set. Set ${choices}, for a service account with a viewer role.`);
}

/** Each round makes its connections anew, and so picks up a token that was rotated. */
function tokenIn({ value: path, variable }: Sourced): Sourced {
  // The path stays out of messages, in case the variable was given the token itself.
  const label = `The file in ${variable}`;
  const value = readSmallText(path, label).trim();
  if (value === "") throw new UserError(`${label} is empty. Put a personal access token in it.`);
  return { value, variable: label };
}

function bareToken({ value, variable }: Sourced): Sourced {
  const token = value.replace(/^(authorization:\s*)?bearer\s+/i, "");
  if (!/^[\x21-\x7e]+$/.test(token)) {
    throw new UserError(
      `${variable} holds spaces, line breaks or other characters that no token has. Copy the token again.`,
    );
  }
  return { value: token, variable };
}

function headersOf(setting: Sourced | undefined): Record<string, string> {
  const lines = setting?.value.split(/\r?\n/).filter((line) => line.trim() !== "") ?? [];
  const entries = lines.map((line, index) => {
    const colon = Math.max(0, line.indexOf(":"));
    const [name, value] = [line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim()];
    const place = `Line ${index + 1} of ${setting?.variable}`;
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw new UserError(`${place} is not a header. Write one "Name: value" on each line.`);
    }
    if (["authorization", "host", "content-length", "content-type", "x-zitadel-orgid"].includes(name)) {
      throw new UserError(`${place} sets ${name}, which zitadel-drift sets itself. Remove that line.`);
    }
    return [name, value] as const;
  });
  return Object.fromEntries(entries);
}
