import { ConnectError } from "@connectrpc/connect";
import { createAsyncIterable, type UniversalClientFn } from "@connectrpc/connect/protocol";
import { createTransport as grpcTransport } from "@connectrpc/connect/protocol-grpc";
import { createTransport as grpcWebTransport } from "@connectrpc/connect/protocol-grpc-web";
import { buffer } from "node:stream/consumers";
import type { HttpReply, HttpRequest } from "../../io/http";
import { loadSchema } from "./descriptors";
import { errorReply, type JsonReply, messageReply } from "./replies";
import { callOf, type GrpcCall } from "./requests";

// This folder is built into a file of its own, with Connect inside. A class imported from elsewhere in src
// would be a second copy there, and fail `instanceof`. So it throws no error of ours, and is given its HTTP.

export type GatewayResult =
  | { readonly kind: "reply"; readonly reply: HttpReply }
  /** Something answered with success, but not with a whole reply of this protocol. */
  | { readonly kind: "garbled"; readonly cause: string }
  /** The descriptors do not have this call, so nothing was sent. */
  | { readonly kind: "unknown" };

type Send = (request: HttpRequest) => Promise<HttpReply>;

/** Does here what ZITADEL's JSON gateway does on the server: takes a REST request, and answers it by gRPC. */
export class Gateway {
  private readonly schema = loadSchema();

  constructor(
    private readonly protocol: "grpc" | "grpc-web",
    private readonly send: Send,
  ) {}

  keysOf(message: string): string[] {
    return this.schema.registry.getMessage(message)?.fields.map(({ jsonName }) => jsonName) ?? [];
  }

  async forward(request: HttpRequest): Promise<GatewayResult> {
    const call = callOf(request, this.schema.routes);
    if (!call) return { kind: "unknown" };

    let exchange: Promise<HttpReply> | undefined;
    const send: Send = (encoded) =>
      (exchange = this.send({ ...encoded, headers: { ...request.headers, ...encoded.headers } }));
    const [result] = await Promise.allSettled([this.invoke(call, send)]);
    if (!exchange) throw result.status === "rejected" ? result.reason : new Error("Connect sent nothing.");
    // Connect wraps a network's error and a proxy's refusal, which the retrier needs as they were.
    const raw = await exchange;
    if (raw.status !== 200) return { kind: "reply", reply: raw };
    if (result.status === "rejected") return { kind: "garbled", cause: causeOf(raw, result.reason) };
    const { status, json } = result.value;
    const headers = { ...raw.headers, "content-type": "application/json" };
    return { kind: "reply", reply: { status, headers, body: Buffer.from(JSON.stringify(json)) } };
  }

  private async invoke({ method, input }: GrpcCall, send: Send): Promise<JsonReply> {
    const transport = (this.protocol === "grpc" ? grpcTransport : grpcWebTransport)({
      httpClient: asConnectClient(send),
      baseUrl: "",
      useBinaryFormat: true,
      interceptors: [],
      // Without compression, the limit that `send` puts on a reply's size holds for the message too.
      acceptCompression: [],
      sendCompression: null,
      compressMinBytes: 0,
      readMaxBytes: 0xffffffff,
      writeMaxBytes: 0xffffffff,
    });
    try {
      const unary = { ...method, methodKind: "unary" } as const;
      const { message } = await transport.unary(unary, undefined, undefined, undefined, input);
      return messageReply(method.output, message);
    } catch (error) {
      const isFromServer = error instanceof ConnectError && error.metadata.has("grpc-status");
      if (isFromServer) return errorReply(error, this.schema.registry);
      throw error;
    }
  }
}

function asConnectClient(send: Send): UniversalClientFn {
  return async ({ url, header, body }) => {
    const headers: Record<string, string> = { accept: header.get("content-type") ?? "" };
    header.forEach((value, name) => name.endsWith("user-agent") || (headers[name] = value));
    const reply = await send({
      method: "POST",
      path: url,
      headers,
      body: body && (await buffer(body)),
    });
    return {
      status: reply.status,
      header: toHeaders(reply.headers),
      body: createAsyncIterable([reply.body]),
      trailer: toHeaders(reply.trailers ?? {}),
    };
  };
}

function toHeaders(headers: HttpReply["headers"]): Headers {
  const needed = Object.entries(headers).filter(([name]) => /^(content-type$|grpc-)/.test(name));
  return new Headers(needed.map(([name, value]): [string, string] => [name, String(value)]));
}

/** In our own words, since Connect's can quote the reply. */
function causeOf({ headers }: HttpReply, error: unknown): string {
  if (!headers["content-type"]?.startsWith("application/grpc")) return "the reply is not gRPC";
  return /missing (status|trailer)/.test(String(error))
    ? "the reply has lost its trailers"
    : "the reply cannot be decoded";
}
