/**
 * `*` is any run of characters and nothing else is special, because Terraform addresses and URIs are full of
 * brackets and question marks. It never backtracks, so live text cannot make it hang.
 */
export function matchesGlob(glob: string, text: string): boolean {
  const [first = "", ...middle] = glob.split("*");
  const last = middle.pop();
  if (last === undefined) return text === glob;
  if (!text.startsWith(first) || !text.endsWith(last)) return false;
  let position = first.length;
  for (const piece of middle) {
    const found = text.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return position <= text.length - last.length;
}

/** Matches a URI part by part, so that a `*` cannot reach out of the host, port or path that it stands in. */
export function matchesValueGlob(glob: string, value: string): boolean {
  if (glob === "*" || glob === value) return true;
  const pattern = splitUri(glob);
  const uri = splitUri(value);
  if (!pattern) return !/[:/\\]/.test(value) && matchesGlob(glob, value);
  if (!uri || !isPlain(uri)) return false;
  const namesNoPath = pattern.rest === "" && glob.endsWith("*");
  return (
    matchesGlob(pattern.scheme, uri.scheme) &&
    matchesGlob(pattern.host, uri.host) &&
    matchesGlob(pattern.port, uri.port) &&
    (namesNoPath || matchesGlob(pattern.rest, uri.rest))
  );
}

/** Whether a value glob covers everything on a URI's host and port. */
export function coversAnyPath(glob: string, uri: string): boolean {
  const parts = splitUri(uri);
  if (!parts || !glob.endsWith("*")) return false;
  return matchesValueGlob(glob, `${parts.scheme}://${parts.host}${parts.port}/`);
}

export function coversAnyPort(glob: string): boolean {
  return splitUri(glob)?.port === ":*";
}

/** Why a value glob covers hosts that anybody could register, if it does. */
export function valueGlobProblem(glob: string): string | undefined {
  const host = splitUri(glob)?.host;
  if (host === undefined || host === "*" || !host.split(".").slice(-2).join(".").includes("*"))
    return undefined;
  return `has a * in the last two labels of its host, so it covers other people's domains. Write it like "https://*.example.com/*" or "http://localhost:*".`;
}

interface UriParts {
  readonly scheme: string;
  readonly host: string;
  readonly port: string;
  readonly rest: string;
}

function splitUri(text: string): UriParts | undefined {
  const match = /^([^:/]*):\/\/(\[[^\]/]*\]|[^:/?#]*)([^/?#]*)(.*)$/s.exec(text);
  if (!match) return undefined;
  const [, scheme = "", host = "", port = "", rest = ""] = match;
  return { scheme, host, port, rest };
}

/** Whether every reader agrees on where the URI leads: no user info, globs, backslashes or dot segments. */
function isPlain({ scheme, host, port, rest }: UriParts): boolean {
  return (
    /^(v2 )?[a-z0-9+.-]+$/i.test(scheme) &&
    /^([a-z0-9._-]*|\[[0-9a-f:]+\])$/i.test(host) &&
    /^(:\d+)?$/.test(port) &&
    !/[\\\p{C}]|\/(\.|%2e){2}([/?#]|$)/iu.test(rest)
  );
}
