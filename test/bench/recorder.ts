import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { runExpecting } from "./measure";

/** A loopback server that keeps each request, and answers it with `reply`. */
export async function recorder(reply = async () => ({ status: 204, body: "" })) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { method, url: path, headers } = incoming;
    const request = {
      method,
      path,
      orgId: headers["x-zitadel-orgid"],
      body: await text(incoming),
      at: performance.now(),
      replyBytes: 0,
    };
    requests.push(request);
    const { status, body } = await reply(request, headers);
    request.replyBytes = Buffer.byteLength(body);
    response.writeHead(status, { "content-type": "application/json" }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => (server.close(), server.closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests, close };
}

/** One that passes the requests on to ZITADEL. */
export function recordingProxy(target) {
  return recorder(async ({ method, path, orgId, body }, { authorization }) => {
    const headers = { authorization, ...(orgId && { "x-zitadel-orgid": orgId }) };
    const reply = await fetch(target + path, { method, headers, body: body || undefined });
    return { status: reply.status, body: await reply.text() };
  });
}

/** Runs a check through a proxy, and says what it asked for. */
export async function recordRequests(name, check) {
  const { url, requests, close } = await recordingProxy(check.env.ZITADEL_URL);
  const { stdout } = await runExpecting(name, { ...check, env: { ...check.env, ZITADEL_URL: url } }).finally(
    close,
  );
  const bytes = requests.reduce((sum, { replyBytes }) => sum + replyBytes, 0);
  console.log(`  ${name} makes ${requests.length} requests, and gets ${Math.round(bytes / 1_000)} kB.`);
  return { requests, bytes, stdout };
}
