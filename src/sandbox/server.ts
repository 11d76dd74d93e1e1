import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { plainError, v1Error } from "./errors";
import { EVENT_ROUTES } from "./events";
import { ORG_ROUTES } from "./org-routes";
import { PROJECT_ROUTES } from "./project-routes";
import { type ApiRequest, denial } from "./request";
import { Tokens } from "./tokens";
import type { Reply, World } from "./world";

export interface Sandbox {
  readonly url: string;
  expireTokens(): void;
  close(): Promise<void>;
}

/** Serves a stand-in for ZITADEL on loopback. It answers reads only, and follows changes to `world`. */
export async function startSandbox(
  world: World,
  onRequest?: (request: IncomingMessage) => void,
): Promise<Sandbox> {
  const tokens = new Tokens(world);

  const answer = async (request: IncomingMessage): Promise<Reply> => {
    const { method = "GET", headers } = request;
    const body = await text(request);
    const host = String(headers["x-zitadel-instance-host"] ?? headers.host);
    const issuer = `${String(headers["x-forwarded-proto"] ?? "http")}://${host}`;
    const url = new URL(request.url ?? "/", "http://localhost");
    if (world.host !== undefined && host !== world.host)
      return plainError(
        404,
        `unable to set instance using origin &{${host}}: ID=QUERY-1kIjX Message=Instance not found.`,
      );
    if (url.pathname === "/.well-known/openid-configuration") return { status: 200, body: { issuer } };
    if (url.pathname === "/oauth/v2/token")
      return tokens.issue(new URLSearchParams(body), headers.authorization ?? "", issuer);
    if (url.pathname.startsWith("/ui/")) return { status: 404, body: "404 page not found\n" };
    if (!headers.authorization) return plainError(401, "auth header missing");
    const account = tokens.accountFor(headers.authorization.replace("Bearer ", ""));
    if (!account) return v1Error("badToken");
    return answerApi(method, {
      world,
      url,
      account,
      orgId: headers["x-zitadel-orgid"]?.toString() ?? account.orgId,
      body: JSON.parse(body || "{}") as ApiRequest["body"],
    });
  };

  const server = createServer((request, response) => {
    onRequest?.(request);
    void answer(request)
      .catch(() => plainError(400, "the request cannot be read"))
      .then(({ status, body }) => {
        response.writeHead(status, {
          "content-type": typeof body === "string" ? "text/plain; charset=utf-8" : "application/json",
        });
        response.end(typeof body === "string" ? body : JSON.stringify(body));
      });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    expireTokens: () => tokens.expireAll(),
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, "close");
    },
  };
}

const ROUTES = [...PROJECT_ROUTES, ...ORG_ROUTES, ...EVENT_ROUTES];

/** The reads that zitadel-drift makes, answered from a `World`. */
export function answerApi(method: string, request: ApiRequest): Reply {
  const { pathname } = request.url;
  const route = ROUTES.find((candidate) => candidate.method === method && candidate.path.test(pathname));
  if (!route || (request.world.withoutV2 && /[./]v2[./]/.test(pathname))) return plainError(404, "Not Found");
  const [, ...groups] = route.path.exec(pathname) ?? [];
  const denied = denial(request, route.needs, route.needs === "project" ? groups[0] : undefined);
  return denied ? v1Error(denied) : route.answer(request, ...groups);
}
