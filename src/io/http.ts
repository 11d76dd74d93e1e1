import * as http from "node:http";
import type { Readable } from "node:stream";
import { codeOf, UserError } from "../util/errors";
import { LIMITS, mebibytes } from "../util/limits";
import { makeAgent } from "./http-agent";
import { proxyFor } from "./proxy";
import { tlsOptions } from "./tls-options";

export interface HttpRequest {
  readonly method: "GET" | "POST";
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string | Buffer;
}

export interface HttpReply {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  readonly body: Buffer;
  /** Only over HTTP/2. */
  readonly trailers?: http.IncomingHttpHeaders;
}

export type NetworkFault = "unreachable" | "timeout" | "dropped" | "tls" | "oversized" | "protocol";

/** No whole reply arrived. The message holds no path, header or body, so it is safe to log. */
export class NetworkError extends UserError {
  constructor(
    readonly fault: NetworkFault,
    cause: string,
  ) {
    super(cause);
  }
}

export const CONNECT_TIMEOUT_MS = 4_000;

/** Kept-alive requests to one origin. It follows no redirect, so credentials stay with that origin. */
export class HttpClient {
  private proxy: URL | undefined;
  private agent: Promise<http.Agent> | undefined;

  constructor(
    private readonly origin: URL,
    private readonly timeoutMs: number,
    private readonly ca?: string,
  ) {}

  async send(asked: HttpRequest): Promise<HttpReply> {
    const proxy = (this.proxy ??= proxyFor(this.origin, process.env));
    const agent = await (this.agent ??= makeAgent(this.origin, proxy));
    const secure = this.origin.protocol === "https:";
    const { method, path, headers, body } = proxy && !secure ? pinnedTo(this.origin, asked) : asked;
    const transport = secure ? await import("node:https") : http;
    const tls = secure ? await tlsOptions(this.origin, headers.host, this.ca) : {};
    return new Promise((resolve, reject) => {
      const request = transport.request(this.origin, { ...tls, method, path, headers, agent });
      // One deadline for the whole exchange: an idle timer would never end a reply that drips.
      const timers = [setTimeout(() => fail(timedOut(this.timeoutMs)), this.timeoutMs)];
      const fail = (error: unknown): void => {
        timers.forEach(clearTimeout);
        reject(error instanceof NetworkError ? error : classify(error));
        request.destroy();
      };
      request.on("socket", (socket) => {
        if (!socket.connecting) return;
        const giveUp = (): unknown =>
          socket.connecting && fail(new NetworkError("unreachable", "the connection timed out"));
        timers.push(setTimeout(giveUp, CONNECT_TIMEOUT_MS));
      });
      request.on("error", fail);
      request.on("response", (response) => {
        readBody(response).then((whole) => {
          timers.forEach(clearTimeout);
          resolve({ status: response.statusCode ?? 0, headers: response.headers, body: whole });
        }, fail);
      });
      request.end(body);
    });
  }

  close(): void {
    this.agent?.then(
      (agent) => agent.destroy(),
      () => undefined,
    );
  }
}

/** Refuses a reply that is over the limit while it still arrives. */
export async function readBody(stream: Readable): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > LIMITS.replyBytes)
      throw new NetworkError("oversized", `the reply is over the limit of ${mebibytes(LIMITS.replyBytes)}`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function timedOut(timeoutMs: number): NetworkError {
  return new NetworkError("timeout", `no whole reply within ${timeoutMs / 1000} s`);
}

/** Without a tunnel, a proxy finds the server by the request's path and Host. Neither may name another. */
function pinnedTo(origin: URL, request: HttpRequest): HttpRequest {
  return {
    ...request,
    path: origin.origin + request.path,
    headers: { ...request.headers, host: origin.host },
  };
}

const UNREACHABLE: Readonly<Record<string, string>> = {
  ECONNREFUSED: "the connection was refused",
  ENOTFOUND: "the host name is not known",
  EAI_AGAIN: "the host name could not be looked up",
  EHOSTUNREACH: "there is no route to the host",
  ENETUNREACH: "there is no route to the host",
};

export function classify(error: unknown): NetworkError {
  const code = codeOf(error) ?? "no code";
  const unreachable = UNREACHABLE[code];
  if (unreachable) return new NetworkError("unreachable", unreachable);
  if (code === "HPE_INVALID_CONSTANT" || code.endsWith("NO_APPLICATION_PROTOCOL"))
    return new NetworkError("protocol", `it does not speak HTTP/1 (${code})`);
  if (code === "EPROTO" || code.startsWith("ERR_SSL")) {
    return new NetworkError("tls", `the TLS handshake failed (${code}), so the port may speak plain http`);
  }
  if (/CERT|SIGNATURE|ISSUER/.test(code))
    return new NetworkError("tls", `its TLS certificate is not trusted (${code})`);
  return new NetworkError("dropped", `the connection broke (${code})`);
}
