/** Who gets a redirect, as a browser reads the URI. */
export interface UriReceiver {
  /** A host, or a custom scheme with its colon. */
  readonly name: string;
  /** Whether the redirect crosses the network unencrypted. */
  readonly inClear: boolean;
}

export function receiverOf(uri: string): UriReceiver | undefined {
  if (!URL.canParse(uri)) return undefined;
  const { protocol, hostname } = new URL(uri);
  if (!/^https?:$/.test(protocol)) return { name: protocol, inClear: false };
  return { name: hostname, inClear: protocol === "http:" && !isLoopbackHost(hostname) };
}

/** The start of a URI on which Go and browsers agree, followed by the rest. */
const PLAIN_URI = /^([a-z][a-z0-9+.-]*):\/\/([\w.-]+|\[[0-9a-f:.]+\])(:\d*)?((?:[/?#].*)?)$/is;

/** Only what Go allows there. A backslash, for one, would end the host for a browser. */
const USER_INFO = /^(\w+:\/\/)[\w.~!$&'()*+,;=:%@-]*@/;

/** The origin that ZITADEL allows for a redirect URI's sake. It keeps the host's case and a default port. */
export function originOf(uri: string): string | undefined {
  const [, scheme, host, port = ""] = PLAIN_URI.exec(uri) ?? [];
  return scheme && `${scheme.toLowerCase()}://${host}${port}`;
}

/** For what ZITADEL takes for a loopback URI: its path and query, which are all that it compares. */
export function loopbackPathOf(uri: string): string | undefined {
  const [, scheme = "", host = "", , rest = ""] = PLAIN_URI.exec(uri.replace(USER_INFO, "$1")) ?? [];
  if (!/^https?$/i.test(scheme) || !isLoopbackHost(host) || !parsesInGo(uri)) return undefined;
  return rest.split("#", 1)[0];
}

/** Go refuses a control character before the fragment, and a stray `%` outside the query. */
function parsesInGo(uri: string): boolean {
  return (
    !/[^ -~\P{ASCII}]/u.test(uri.split("#", 1)[0] ?? "") &&
    !/%(?![0-9a-f]{2})/i.test(uri.replace(/^([^?#]*)\?[^#]*/, "$1"))
  );
}

function isLoopbackHost(host: string): boolean {
  if (host === "localhost") return true;
  if (!URL.canParse(`http://${host}`)) return false;
  const { hostname } = new URL(`http://${host}`);
  // A browser also reads "127.1" and "127.0.0.01" as addresses. Go does not.
  return /^\[::(1|ffff:7f\w\w:\w+)\]$/.test(hostname) || (hostname === host && /^127(\.\d+){3}$/.test(host));
}
