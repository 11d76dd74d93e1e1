import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { bareHost } from "./urls";

/**
 * With a Host header of its own, a port-forward shows that host's certificate and a cluster name may show
 * its own, so either will do. An IP address has to be named because a proxy tunnel does not pass it on.
 */
export async function tlsOptions(
  origin: URL,
  hostHeader: string | undefined,
  ca: string | undefined,
): Promise<ConnectionOptions> {
  const dialled = bareHost(origin);
  if (hostHeader === undefined && !isIP(dialled)) return { ca };
  const { checkServerIdentity: check } = await import("node:tls");
  const named = hostHeader?.replace(/:\d+$/, "") ?? dialled;
  return { ca, checkServerIdentity: (_, peer) => check(dialled, peer) && check(named, peer) };
}
