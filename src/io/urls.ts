export function parseUrl(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

export function isLoopback(url: URL): boolean {
  return /^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/.test(url.hostname);
}

/** An http or https URL as a person types it. Without a scheme it is https, or http on loopback. */
export function parseWebUrl(typed: string): URL | undefined {
  const text = typed.trim();
  const hasScheme = /^[a-z][a-z0-9+.-]*:\//i.test(text);
  const url = parseUrl(hasScheme ? text : `https://${text}`);
  if (url && !hasScheme && isLoopback(url) && url.port !== "") return parseUrl(`http://${text}`);
  return url && /^https?:$/.test(url.protocol) ? url : undefined;
}

/** The host as a socket takes it: an IPv6 address has no brackets. */
export function bareHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

export function portOf(url: URL): number {
  return Number(url.port || (url.protocol === "https:" ? 443 : 80));
}
