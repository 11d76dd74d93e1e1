import { Agent } from "node:http";
import { getProxyForUrl } from "proxy-from-env";
import { UserError } from "../util/errors";
import { isLoopback, parseUrl } from "./urls";

/** A keep-alive agent that heeds HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY. */
export async function makeAgent(origin: URL): Promise<Agent> {
  const options = { keepAlive: true };
  const secure = origin.protocol === "https:";
  // Plain http is trusted on loopback only because it stays on this machine.
  const proxy = !secure && isLoopback(origin) ? "" : getProxyForUrl(origin.origin);
  if (proxy === "") return secure ? new (await import("node:https")).Agent(options) : new Agent(options);
  const proxyUrl = parseUrl(proxy);
  if (!proxyUrl || !/^https?:$/.test(proxyUrl.protocol)) {
    throw new UserError(
      "The proxy variable is not an http or https URL. Write it like http://proxy.example.com:3128.",
    );
  }
  // The library gives a proxy without a scheme that of the target; curl and Go take it as http.
  if (!Object.values(process.env).includes(proxy)) proxyUrl.protocol = "http:";
  return secure
    ? new (await import("https-proxy-agent")).HttpsProxyAgent(proxyUrl, options)
    : new (await import("http-proxy-agent")).HttpProxyAgent(proxyUrl, options);
}
