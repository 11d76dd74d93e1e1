import { parseWebUrl } from "../../io/urls";
import type { InstanceRef } from "../../model/declared";
import type { SynthesisedStack } from "../../model/manifest";
import { readVariable } from "../../util/environment";
import type { Context } from "../declarations";
import { hasCredentials, instanceAt, namedInstance } from "../instances";
import type { Attributes } from "../../resources/terraform";
import { providerBlocks } from "./config";
import { literalText } from "./literals";

export type InstanceOf = (
  stack: SynthesisedStack,
  alias: string | undefined,
  own: InstanceRef | undefined,
) => InstanceRef | undefined;

/**
 * Finds the instance of each provider block in an app. `own` is that of the stack's ZitadelInstance. Only the
 * address is taken from a block, never a credential. The ZITADEL_* ones go to one instance at most.
 */
export function instancesOf(stacks: readonly SynthesisedStack[], { env, instance }: Context): InstanceOf {
  const urls = new Set(
    stacks.flatMap(({ config }) => providerBlocks(config).flatMap((block) => urlOf(block) ?? [])),
  );
  const defaultUrl = readVariable(env, "ZITADEL_URL")?.value;
  const defaultHost = readVariable(env, "ZITADEL_INSTANCE_HOST")?.value;
  const defaultHosts = [defaultUrl, defaultHost].map((typed) => typed && parseWebUrl(typed)?.host);
  return ({ name, config }, alias, own) => {
    const blocks = providerBlocks(config);
    const urlFor = (wanted: string | undefined): string | undefined =>
      urlOf(blocks.find((block) => block.alias === wanted));
    const url = urlFor(alias);
    // An alias often differs only in its account, and then goes where its stack goes.
    const isApart = alias !== undefined && url !== undefined && url !== (urlFor(undefined) ?? url);
    const given =
      namedInstance(env, alias) ?? (isApart ? undefined : (own ?? namedInstance(env, name) ?? instance));
    if (given || url === undefined) return given;
    const names = [alias ?? [], isApart ? [] : name].flat();
    const credited = names.find((each) => hasCredentials(env, each));
    if (credited !== undefined) return instanceAt(url, credited, env);
    if (urls.size === 1) return defaultUrl === undefined ? { url, isDefault: true } : undefined;
    return defaultHosts.includes(new URL(url).host) ? undefined : instanceAt(url, names[0] ?? name, env);
  };
}

/** Undefined when an expression decides it. */
function urlOf(block: Attributes | undefined): string | undefined {
  const [domain, port, insecure] = [block?.domain, block?.port ?? "", block?.insecure ?? false].map(
    literalText,
  );
  if (!domain || port === undefined || insecure === undefined) return undefined;
  const host = domain.replace(/^https?:\/\//, "");
  return parseWebUrl(`${insecure === "true" ? "http" : "https"}://${host}${port && `:${port}`}`)?.origin;
}
