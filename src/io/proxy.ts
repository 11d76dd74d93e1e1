import { BlockList, isIP } from "node:net";
import { type Environment, readVariable, type Sourced } from "../util/environment";
import { UserError } from "../util/errors";
import { bareHost, isLoopback, parseUrl, portOf } from "./urls";

/** The proxy that HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY choose for a URL, in either case. */
export function proxyFor(target: URL, env: Environment): URL | undefined {
  // Plain http is trusted on loopback only because it stays on this machine.
  if (target.protocol === "http:" && isLoopback(target)) return undefined;
  const read = (name: string): Sourced | undefined =>
    readVariable(env, name) ?? readVariable(env, name.toUpperCase());
  const setting = read(target.protocol === "https:" ? "https_proxy" : "http_proxy") ?? read("all_proxy");
  const exceptions = read("no_proxy")?.value.split(/[\s,]+/) ?? [];
  if (!setting || exceptions.some((exception) => covers(exception.toLowerCase(), target))) return undefined;

  const proxy = parseUrl(setting.value.includes("://") ? setting.value : `http://${setting.value}`);
  if (proxy && /^https?:$/.test(proxy.protocol)) return proxy;
  throw new UserError(
    `${setting.variable} is not an http or https URL. Write it like http://proxy.example.com:3128.`,
  );
}

/** An exception is `*`, a range of addresses, or an address or domain with an optional port. */
function covers(exception: string, target: URL): boolean {
  if (exception === "*") return true;
  const [, name = exception, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(exception) ?? [];
  if (port !== undefined && Number(port) !== portOf(target)) return false;
  const host = bareHost(target);
  return isIP(host) ? rangeCovers(name.replace(/[[\]]/g, ""), host) : domainCovers(name, host);
}

function rangeCovers(range: string, address: string): boolean {
  const [, network = "", bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(network) !== isIP(address)) return false;
  const [family, allBits] = isIP(address) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const prefix = Number(bits ?? allBits);
  if (prefix > allBits) return false;
  const list = new BlockList();
  list.addSubnet(network, prefix, family);
  return list.check(address, family);
}

/** A domain covers itself and what is under it. With a leading dot it covers only what is under it. */
function domainCovers(pattern: string, host: string): boolean {
  const domain = pattern.replace(/^\*|\.$/g, "");
  const name = host.replace(/\.$/, "");
  return name === domain || name.endsWith(domain.startsWith(".") ? domain : `.${domain}`);
}
