import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { startSandbox } from "../../src/sandbox/server";
import { afterTest } from "./scratch";
import { TOKEN } from "./wire";

/** The stand-in, with the variables that point at it and a log of its requests. */
export async function serveWorld(world) {
  const requests = [];
  const sandbox = await startSandbox(world, ({ method, url, headers, socket }) =>
    requests.push({ method, url, headers, port: socket.remotePort }),
  );
  afterTest(() => sandbox.close());
  const count = (pattern) => requests.filter(({ url }) => pattern.test(url)).length;
  return { ...sandbox, world, requests, count, env: { ZITADEL_URL: sandbox.url, ZITADEL_TOKEN: TOKEN } };
}

export const GET_APP = /\/apps\/(?!_search)[^/]+$/;
export const LIST_APPS = /\/apps\/_search$/;

export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => {
    server.close();
    server.closeAllConnections();
  });
  return server.address().port;
}

/** Serves `handler`, which returns `{ status, body, headers }`, or nothing once it has used the response itself. */
export async function serve(handler) {
  const server = createServer(async (request, response) => {
    try {
      const reply = await handler(
        { method: request.method, url: request.url, headers: request.headers, body: await text(request) },
        response,
      );
      if (!reply) return;
      response.writeHead(reply.status ?? 200, { "content-type": "application/json", ...reply.headers });
      response.end(typeof reply.body === "string" ? reply.body : JSON.stringify(reply.body));
    } catch {
      response.destroy();
    }
  });
  return `http://127.0.0.1:${await listen(server)}`;
}

/** A proxy before the stand-in. `intercept` gets each request, a function that forwards it, and the response. */
export async function proxyTo(sandbox, intercept) {
  const url = await serve((request, response) => {
    const forward = async (body = request.body) => {
      const { host, connection, "content-length": length, ...headers } = request.headers;
      const reply = await fetch(sandbox.url + request.url, {
        method: request.method,
        headers: { "x-zitadel-instance-host": host, ...headers },
        body: body || undefined,
      });
      return { status: reply.status, body: await reply.text() };
    };
    return intercept(request, forward, response);
  });
  return { url, env: { ...sandbox.env, ZITADEL_URL: url } };
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
