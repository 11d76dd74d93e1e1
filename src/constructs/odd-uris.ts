import { quoted } from "../report/visible";
import { holdsToken } from "../resources/props";
import type { PropProblem } from "../resources/resource";
import { isRecord } from "../util/collections";

const URI_PROP = /(Uris?|Url|[eE]ndpoint)$|^(additionalOrigins|tokenWebhooks|pre[A-Z]\w+)$/;

/** The URIs among some props that are probably mistakes. ZITADEL takes them, and then no login matches them. */
export function oddUris(typed: unknown, prop = ""): PropProblem[] {
  if (Array.isArray(typed)) return typed.flatMap((element) => oddUris(element, prop));
  if (isRecord(typed))
    return "resolve" in typed
      ? []
      : Object.entries(typed).flatMap(([key, inner]) => oddUris(inner, key === "literal" ? prop : key));
  if (typeof typed !== "string" || typed === "" || !URI_PROP.test(prop) || holdsToken(typed)) return [];
  const fault = faultOf(typed);
  // What follows the path, or comes before the host, can be a credential.
  const shown = typed.replace(/\?.*/s, "?...").replace(/[^/]*@/, "...@");
  return fault ? [{ prop, message: `has ${quoted(shown)}, ${fault}` }] : [];
}

function faultOf(uri: string): string | undefined {
  if (/^\s*([\w+.-]+:\/\/)?([\w-]+\.)*undefined([./:?#]|\s*$)/.test(uri))
    return 'whose host has "undefined" in it. Is a variable not set?';
  if (uri !== uri.trim()) return "which has spaces round it. Remove them.";
  const isHostAndPort = /^[\w.-]+:\d+(\/|$)/.test(uri);
  if (isHostAndPort || !/^[a-z][a-z\d+.*-]*:/i.test(uri))
    return "which has no scheme. Start it with https://.";
  return undefined;
}
