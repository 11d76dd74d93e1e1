import { once } from "node:events";
import * as http from "node:http";
import * as http2 from "node:http2";
import { fromJson, toJson } from "@bufbuild/protobuf";
import { ConnectError } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { loadSchema } from "../../src/zitadel/grpc/descriptors";
import { afterTest } from "./scratch";

const { registry, routes } = loadSchema();

// Connect logs each reply that finds its connection gone, as is usual when a check ends early.
beforeEach(() => {
  const log = console.error;
  const spy = jest.spyOn(console, "error").mockImplementation((first, ...rest) => {
    if (!String(first).startsWith("handler for rpc")) log(first, ...rest);
  });
  afterTest(() => spy.mockRestore());
});

/** Serves `handler` on loopback over the one HTTP version that `protocol` uses. */
export async function serveFor(protocol, handler, tls = undefined) {
  const server =
    protocol !== "grpc"
      ? http.createServer(handler)
      : tls
        ? http2.createSecureServer(tls, handler)
        : http2.createServer(handler);
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const hangUp = () => sockets.forEach((socket) => socket.destroy());
  afterTest(() => (server.close(), hangUp()));
  return { url: `http${tls ? "s" : ""}://127.0.0.1:${server.address().port}`, sockets, hangUp };
}

/**
 * An ingress before the stand-in that passes only `protocol`. `edit` may change each reply's message, and
 * `intercept` returns true once it has dealt with a request itself.
 */
export async function grpcFront(
  sandbox,
  protocol,
  { edit = undefined, intercept = undefined, prefix = "", tls = undefined } = {},
) {
  const adapter = connectNodeAdapter({
    connect: false,
    grpc: protocol === "grpc",
    grpcWeb: protocol === "grpc-web",
    requestPathPrefix: prefix,
    routes(router) {
      for (const route of routes)
        router.rpc(route.method, async (input, { requestHeader }) => {
          const message = await ask(sandbox, route, input, requestHeader);
          edit?.(message);
          return message;
        });
    },
  });
  const requests = [];
  const server = await serveFor(
    protocol,
    (request, response) => {
      requests.push({ url: request.url, headers: request.headers });
      if (!intercept?.(request, response)) adapter(request, response);
    },
    tls,
  );
  const env = { ...sandbox.env, ZITADEL_URL: server.url + prefix, ZITADEL_DRIFT_PROTOCOL: protocol };
  return { ...server, requests, env };
}

async function ask(sandbox, { route, method, readsBody }, input, sent) {
  const json = toJson(method.input, input);
  const [verb, template] = route.split(" ");
  const path = template.replace(/\{(\w+)\}/g, (_, name) =>
    encodeURIComponent(input[method.input.fields.find((field) => field.name === name).localName]),
  );
  const query = !readsBody && json.query?.limit ? `?query.limit=${json.query.limit}` : "";
  const reply = await fetch(sandbox.url + path + query, {
    method: verb,
    headers: [...sent].filter(([name]) => /^(authorization|x-zitadel-)/.test(name)),
    body: readsBody ? JSON.stringify(json) : undefined,
  });
  const body = await reply.json();
  if (reply.ok) return fromJson(method.output, body);
  const desc = registry.getMessage("zitadel.v1.ErrorDetail");
  const details = body.details?.map(({ id, message }) => ({ desc, value: { id, message } }));
  throw new ConnectError(body.message, body.code, undefined, details);
}
