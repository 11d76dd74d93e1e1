import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf, UserError } from "../util/errors";
import type { ListenAddress } from "./flag-values";

export interface ServiceStatus {
  metrics(): Promise<string>;
  /** Whether rounds are still being finished. A ZITADEL that cannot be read is no reason to restart us. */
  isAlive(): boolean;
}

/** Serves /metrics and /healthz until the process ends, and returns where. */
export async function serveStatus({ host, port }: ListenAddress, status: ServiceStatus): Promise<string> {
  const answer = async (path: string): Promise<[number, string]> => {
    if (path === "/metrics") return [200, await status.metrics()];
    if (path === "/healthz")
      return status.isAlive() ? [200, "ok\n"] : [503, "no round has finished for too long\n"];
    return [404, "Try /metrics or /healthz.\n"];
  };
  const server = createServer((request, response) => {
    void answer(request.url?.split("?")[0] ?? "").then(([code, body]) =>
      response.writeHead(code, { "content-type": "text/plain; version=0.0.4; charset=utf-8" }).end(body),
    );
  });
  await once(server.listen(port, host), "listening").catch((error: unknown) => {
    throw new UserError(
      `Cannot listen on ${host}:${port} (${codeOf(error)}). Choose another address for --listen.`,
    );
  });
  return `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
