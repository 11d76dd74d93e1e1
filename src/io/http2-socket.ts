import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import * as net from "node:net";
import { unescape } from "node:querystring";
import * as tls from "node:tls";
import { CONNECT_TIMEOUT_MS, type HttpReply, NetworkError } from "./http";
import { proxyFor } from "./proxy";
import { tlsOptions } from "./tls-options";
import { bareHost, portOf } from "./urls";

export const NO_HTTP2 = "it does not speak HTTP/2, which gRPC needs";

/** A proxy answered in place of opening a tunnel. */
export class TunnelRefused extends Error {
  constructor(readonly reply: HttpReply) {
    super("The proxy refused the tunnel.");
  }
}

interface Target {
  readonly origin: URL;
  readonly hostHeader?: string;
  readonly ca?: string;
}

/** A connection on which HTTP/2 can start: direct or through the proxy, with TLS for https. */
export async function openSocket(
  { origin, hostHeader, ca }: Target,
  signal: AbortSignal,
): Promise<net.Socket> {
  const proxy = proxyFor(origin, process.env);
  const reach = (): Promise<net.Socket> => (proxy ? tunnel(proxy, origin, signal) : dial(origin, signal));
  if (origin.protocol !== "https:") return reach();
  const name = bareHost(hostHeader === undefined ? origin : new URL(`https://${hostHeader}`));
  const secure = tls.connect({
    ...(await tlsOptions(origin, hostHeader, ca)),
    socket: await reach(),
    servername: net.isIP(name) ? undefined : name,
    ALPNProtocols: ["h2", "http/1.1"],
  });
  try {
    await once(secure, "secureConnect", { signal });
    if (secure.alpnProtocol !== "h2") throw new NetworkError("protocol", NO_HTTP2);
    return secure;
  } catch (error) {
    secure.destroy();
    throw error;
  }
}

async function dial(origin: URL, signal: AbortSignal): Promise<net.Socket> {
  const socket = net.connect({ host: bareHost(origin), port: portOf(origin), noDelay: true, signal });
  const timer = setTimeout(
    () => socket.destroy(new NetworkError("unreachable", "the connection timed out")),
    CONNECT_TIMEOUT_MS,
  );
  await once(socket, "connect").finally(() => clearTimeout(timer));
  return socket;
}

/** Plain http is tunnelled too, since a proxy forwards only HTTP/1. */
async function tunnel(proxy: URL, origin: URL, signal: AbortSignal): Promise<net.Socket> {
  const authority = `${origin.hostname}:${portOf(origin)}`;
  const credentials = Buffer.from(unescape(`${proxy.username}:${proxy.password}`)).toString("base64");
  const request = (proxy.protocol === "https:" ? https : http).request(proxy.origin, {
    method: "CONNECT",
    path: authority,
    headers: {
      host: authority,
      ...((proxy.username || proxy.password) && { "proxy-authorization": `Basic ${credentials}` }),
    },
    // Node would take the name in the proxy's certificate from the Host header.
    servername: net.isIP(bareHost(proxy)) ? "" : proxy.hostname,
    agent: false,
    signal,
  });
  const [response, socket, head] = (await once(request.end(), "connect")) as [
    http.IncomingMessage,
    net.Socket,
    Buffer,
  ];
  if (response.statusCode === 200) {
    socket.unshift(head);
    return socket.setNoDelay();
  }
  socket.destroy();
  throw new TunnelRefused({
    status: response.statusCode ?? 0,
    headers: response.headers,
    body: Buffer.alloc(0),
  });
}
