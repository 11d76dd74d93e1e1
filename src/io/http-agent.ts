import { Agent } from "node:http";

/** A keep-alive agent for one origin. */
export async function makeAgent(origin: URL, proxy: URL | undefined): Promise<Agent> {
  const options = { keepAlive: true };
  const secure = origin.protocol === "https:";
  if (!proxy) return secure ? new (await import("node:https")).Agent(options) : new Agent(options);
  return secure
    ? new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, options)
    : new (await import("http-proxy-agent")).HttpProxyAgent(proxy, options);
}
