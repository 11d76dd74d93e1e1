export type Environment = Readonly<Record<string, string | undefined>>;

/** A setting with the variable that it came from, which error messages name in its place. */
export interface Sourced {
  readonly value: string;
  readonly variable: string;
}

/** A variable that is set but empty counts as unset. Quotes are those that an env file left in. */
export function readVariable(env: Environment, variable: string | undefined): Sourced | undefined {
  const value = variable === undefined ? undefined : env[variable]?.trim().replace(/^(["'])(.*)\1$/s, "$2");
  return value && variable ? { value, variable } : undefined;
}

export function isSwitchedOn(env: Environment, variable: string): boolean {
  return /^(1|true|yes|on)$/i.test(readVariable(env, variable)?.value ?? "");
}

export function isSwitchedOff(env: Environment, variable: string): boolean {
  return /^(0|false|no|off)$/i.test(readVariable(env, variable)?.value ?? "");
}
