import { elementsOf, type Settings } from "../../../model/subject";
import { type Dialect, expand, literalStart, parseGlob } from "./glob";
import { loopbackPathOf } from "./uri";

/** The settings that list where a browser may be sent. */
export type UriList = "redirectUris" | "postLogoutRedirectUris";

export const DIALECTS: Readonly<Record<UriList, Dialect>> = {
  redirectUris: "doublestar",
  postLogoutRedirectUris: "path",
};

/**
 * Where one registered URI can send a browser.
 *
 * At login ZITADEL percent-decodes the requested URI once more before it compares, and then redirects to the
 * text as requested. So `https://a.example%2Fcb@b.example` passes for `https://a.example/cb@b.example`, and
 * leads to b.example. Whatever lets a request hold an `@`, even in a path, lets it choose the host.
 */
export interface Reach {
  /** The URI itself, and what else it matches if it is a glob with few matches. */
  readonly targets: readonly string[];
  /** The other URIs that a request can make of the targets, by way of an `@`. */
  readonly detours: readonly string[];
  /** For a glob with more matches than can be listed: what it leaves to the request. */
  readonly open?: "path" | "host";
  /**
   * For a native app's loopback URI: the path and query, which match on any loopback host and port.
   * A fragment is not compared, so at login it can hold the `@`.
   */
  readonly loopbackPath?: string;
}

export function reachOf(uri: string, list: UriList, app: Settings): Reach {
  const matches = app.devMode === true ? globMatches(uri, DIALECTS[list]) : [];
  const targets = [...new Set([uri, ...(matches ?? [])])];
  const isLogin = list === "redirectUris";
  const staysOnHost = !isLogin && /^https?:\/\/[^/\\#]+\//.test(literalStart(uri, DIALECTS[list]));
  return {
    targets,
    detours: isLogin ? targets.flatMap(detoursOf) : [],
    open: matches ? undefined : staysOnHost ? "path" : "host",
    loopbackPath: app.appType === "native" ? loopbackPathOf(uri) : undefined,
  };
}

export function isGlob({ targets, open }: Reach): boolean {
  return open !== undefined || targets.length > 1;
}

/** Whether ZITADEL turns a login down for the scheme of its URI, although the URI is registered. */
export function refusesScheme(uri: string, app: Settings): boolean {
  const isHttp = uri.startsWith("http://");
  if (app.appType === "native") return isHttp && app.devMode !== true && loopbackPathOf(uri) === undefined;
  if (!isHttp) return !uri.startsWith("https://");
  const isWebCodeFlow =
    app.appType !== "user_agent" && elementsOf(app.responseTypes ?? ["code"]).includes("code");
  return app.devMode !== true && !isWebCodeFlow;
}

function globMatches(uri: string, dialect: Dialect): string[] | undefined {
  const rest = withoutHarmlessGlobs(uri);
  if (literalStart(rest, dialect) === rest) return [];
  const glob = parseGlob(uri, dialect);
  return glob && expand(glob);
}

/**
 * Two things in everyday URIs are globs by accident, and lead to no host that anybody can hold. `[::1]` is a
 * class that gives 0.0.0.1. The `?` of `/cb?a=b` can be an `@`, which gives the host "a=b".
 */
function withoutHarmlessGlobs(uri: string): string {
  const text = uri.replace(/^(https?:\/\/)\[::1\](?=(:\d+)?(\/|$))/, "$1localhost");
  const [before = "", query = ""] = text.split("?", 2);
  const [host = ""] = query.split(/[:/#]/, 1);
  const isPastHost = /^(https?:\/\/[^/]+\/|(?!https?:)[a-z][\w+.-]*:)/i.test(before);
  const isNobodys = /^[\w.%&=+-]+$/.test(host) && host.lastIndexOf("=") > host.lastIndexOf(".");
  return isPastHost && isNobodys ? text.replace("?", "") : text;
}

function detoursOf(uri: string): string[] {
  const [scheme] = /^https?:/i.exec(uri) ?? [];
  if (!scheme) return [];
  // An `@` in the user info leads where the URI leads anyway.
  const [, ...hosts] = uri.replace(/^\w+:\/\/[^/?#\\]*/, "").split("@");
  return hosts.map((rest) => `${scheme}//${rest}`);
}
