import { HttpClient, type HttpReply, type HttpRequest, NetworkError } from "../io/http";
import { readText } from "../io/files";
import { cached } from "../util/collections";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import type { Connection } from "./connection";
import type { Gateway } from "./grpc/gateway";

type Client = Pick<HttpClient, "send" | "close">;
type HttpVersion = 1 | 2;

/** Sends single requests to one instance, in its protocol, with its path prefix, host, extra headers and CA. */
export class Transport {
  private readonly clients = new Map<HttpVersion, Promise<Client>>();
  private readonly prefix: string;
  private readonly headers: Record<string, string>;
  private loading: Promise<Gateway> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly timeoutMs: number,
  ) {
    const { url, instanceHost, headers } = connection;
    this.prefix = url.pathname.replace(/\/$/, "");
    this.headers = {
      accept: "application/json",
      "user-agent": "zitadel-drift",
      // An ingress routes by Host; a proxy that rewrites Host leaves ZITADEL's own header alone.
      ...(instanceHost && { host: instanceHost, "x-zitadel-instance-host": instanceHost }),
      ...headers,
    };
  }

  /** Request and reply are JSON whatever the protocol. What has no gRPC method, such as sign-in, goes as it is. */
  async send(request: HttpRequest): Promise<HttpReply> {
    const outcome = await (await this.gateway())?.forward(request);
    if (outcome?.kind === "reply") return outcome.reply;
    if (outcome?.kind === "garbled") throw new NetworkError("protocol", outcome.cause);
    return this.sendPlain(request);
  }

  async knownKeys(message: string): Promise<readonly string[] | undefined> {
    return (await this.gateway())?.keysOf(message);
  }

  /** Undefined for JSON, which never loads it. */
  private gateway(): Promise<Gateway> | undefined {
    const { protocol } = this.connection;
    if (protocol === "json") return undefined;
    return (this.loading ??= import("./grpc/gateway.js").then(
      ({ Gateway }) =>
        new Gateway(protocol, (request) => this.sendOver(protocol === "grpc" ? 2 : 1, request)),
    ));
  }

  close(): void {
    for (const opening of this.clients.values())
      opening.then(
        (client) => client.close(),
        () => undefined,
      );
  }

  /** A server that takes only gRPC has its own ways to refuse the rest. They become the statuses that say so. */
  private async sendPlain(request: HttpRequest): Promise<HttpReply> {
    try {
      const reply = await this.sendOver(1, request);
      return reply.status === 200 && reply.headers["grpc-status"] ? { ...reply, status: 415 } : reply;
    } catch (error) {
      const hasNoHttp1 = error instanceof NetworkError && error.fault === "protocol";
      if (!hasNoHttp1 || this.connection.protocol !== "grpc") throw error;
      return { status: 505, headers: {}, body: Buffer.alloc(0) };
    }
  }

  private async sendOver(version: HttpVersion, request: HttpRequest): Promise<HttpReply> {
    const client = await cached(this.clients, version, () => this.open(version));
    return client.send({
      ...request,
      path: this.prefix + request.path,
      headers: { ...this.headers, ...request.headers },
    });
  }

  private async open(version: HttpVersion): Promise<Client> {
    const { url, caFile } = this.connection;
    const ca = caFile !== undefined && url.protocol === "https:" ? await readCa(caFile) : undefined;
    const Client = version === 2 ? (await import("../io/http2.js")).Http2Client : HttpClient;
    return new Client(url, this.timeoutMs, ca);
  }
}

async function readCa(path: string): Promise<string> {
  const pem = await readText(path, LIMITS.smallFileBytes, `The CA file ${path}`);
  if (pem.includes("-----BEGIN CERTIFICATE-----")) return pem;
  throw new UserError(
    `The CA file ${path} holds no PEM certificate. Convert it with: openssl x509 -inform der -in FILE`,
  );
}
