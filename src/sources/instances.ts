import type { InstanceRef, Scope } from "../model/declared";
import { cached } from "../util/collections";
import { type Environment, isSwitchedOn, readVariable } from "../util/environment";
import { UserError } from "../util/errors";

/** Which instance a source, a stack or a provider alias is about. */

export function variableFor(setting: string, name: string): string {
  return `ZITADEL_DRIFT_${setting}_${suffixOf(name)}`;
}

function suffixOf(name: string): string {
  return name.toUpperCase().replace(/[^A-Z0-9]/g, "_");
}

/** The instance that variables describe under this name. Undefined without its URL. */
export function namedInstance(env: Environment, name: string | undefined): InstanceRef | undefined {
  if (name === undefined) return undefined;
  const url = readVariable(env, variableFor("URL", name))?.value;
  return url === undefined ? undefined : instanceAt(url, name, env);
}

export function demandInstance(env: Environment, name: string): InstanceRef {
  const instance = namedInstance(env, name);
  if (instance) return instance;
  throw new UserError(
    `There is no instance "${name}". Set ${variableFor("URL", name)} and ${variableFor("TOKEN", name)}.`,
  );
}

/** An instance whose credentials are in the variables of this name. */
export function instanceAt(url: string, name: string, env: Environment): InstanceRef {
  const variable = (setting: string): string => variableFor(setting, name);
  return {
    url,
    suffix: suffixOf(name),
    tokenEnv: variable("TOKEN"),
    keyFileEnv: variable("KEY_FILE"),
    clientIdEnv: variable("CLIENT_ID"),
    clientSecretEnv: variable("CLIENT_SECRET"),
    headersEnv: variable("HEADERS"),
    instanceHost: readVariable(env, variable("INSTANCE_HOST"))?.value,
    caFile: readVariable(env, variable("CA_FILE"))?.value,
    allowHttp: isSwitchedOn(env, variable("ALLOW_HTTP")) || undefined,
  };
}

export function hasCredentials(env: Environment, name: string): boolean {
  return ["TOKEN", "KEY_FILE", "CLIENT_SECRET"].some((setting) =>
    readVariable(env, variableFor(setting, name)),
  );
}

/** Gives each provider alias its scope, and aliases of one instance the same. */
export function scopesOf(
  base: Scope,
  instanceOf: (alias: string | undefined) => InstanceRef | undefined,
): (alias: string | undefined) => Scope {
  const byAlias = new Map<string | undefined, Scope>();
  const byInstance = new Map<string, Scope>();
  return (alias) =>
    cached(byAlias, alias, () => {
      const instance = instanceOf(alias);
      return cached(byInstance, JSON.stringify(instance ?? null), () => ({ ...base, instance }));
    });
}
