import { HttpClient } from "../../src/io/http";
import { proxyFor } from "../../src/io/proxy";
import { check } from "../support/check";
import { afterTest } from "../support/scratch";
import { serveWorld } from "../support/servers";
import { fleet, TOKEN } from "../support/wire";

const PROXY = "http://proxy.example.net:3128/";
const chosen = (url, env) => proxyFor(new URL(url), env)?.href;

test.each([
  ["example.com", "auth.example.com", true],
  ["example.com", "example.com.", true],
  ["other.test, EXAMPLE.com.", "auth.example.com", true],
  ["example.com", "badexample.com", false],
  [".example.com", "auth.example.com", true],
  ["*.example.com", "auth.example.com", true],
  [".example.com", "example.com", false],
  ["example.com:443", "auth.example.com", true],
  ["example.com:8443", "auth.example.com", false],
  ["other.test *", "auth.example.com", true],
  [",,", "auth.example.com", false],
  ["10.0.0.0/8", "10.1.2.3", true],
  ["10.0.0.0/8", "11.1.2.3", false],
  ["10.0.0.0/8", "10.example.com", false],
  ["10.0.0.0/33,10.0.0.0/,2.3", "10.1.2.3", false],
  ["10.1.2.3:8443", "10.1.2.3:8443", true],
  ["fd00::/8", "[fd12::1]", true],
  ["fd00:0::1", "[fd00::1]", true],
  ["[fd00::1]:8443", "[fd00::1]", false],
  ["::/0", "10.1.2.3", false],
])("NO_PROXY=%s sends %s direct: %s", (NO_PROXY, host, isDirect) => {
  expect(chosen(`https://${host}`, { HTTPS_PROXY: PROXY, NO_PROXY })).toBe(isDirect ? undefined : PROXY);
});

test.each([
  [{ https_proxy: PROXY, HTTPS_PROXY: "other.test" }, PROXY],
  [{ https_proxy: "", HTTPS_PROXY: "proxy.example.net:3128" }, PROXY],
  [{ ALL_PROXY: PROXY }, PROXY],
  [{ HTTP_PROXY: PROXY }, undefined],
  [{ npm_config_proxy: PROXY, npm_config_https_proxy: PROXY }, undefined],
  [{ HTTPS_PROXY: PROXY, npm_config_no_proxy: "*", npm_config_noproxy: "*" }, PROXY],
])("%j chooses %s for https", (env, proxy) => {
  expect(chosen("https://auth.example.com", env)).toBe(proxy);
});

test("a proxy of another kind is refused by its variable's name, without its password", () => {
  expect(() => chosen("https://auth.example.com", { all_proxy: "socks5://me:hunter2@proxy" })).toThrow(
    /^all_proxy is not an http or https URL(?!.*hunter2)/,
  );
});

describe("a proxy for plain http is asked only for the host of the URL", () => {
  const { world, manifest } = fleet(1, 2);
  async function startProxy() {
    const proxy = await serveWorld({ ...world, host: "auth.example.com" });
    process.env.HTTP_PROXY = proxy.url;
    afterTest(() => delete process.env.HTTP_PROXY);
    return () => [
      ...new Set(proxy.requests.flatMap(({ url, headers }) => [new URL(url).host, headers.host])),
    ];
  }

  test("with an instance host", async () => {
    const hostsAsked = await startProxy();
    const report = await check(manifest, {
      ZITADEL_URL: "http://zitadel.invalid:8080",
      ZITADEL_INSTANCE_HOST: "auth.example.com",
      ZITADEL_ALLOW_HTTP: "1",
      ZITADEL_TOKEN: TOKEN,
    });
    expect([report.complete, hostsAsked()]).toEqual([true, ["zitadel.invalid:8080"]]);
  });

  test("with a path that reads like a host", async () => {
    const hostsAsked = await startProxy();
    const http = new HttpClient(new URL("http://hooks.invalid"), 10_000);
    await http.send({ method: "GET", path: "//other.invalid/hook", headers: {} }).finally(() => http.close());
    expect(hostsAsked()).toEqual(["hooks.invalid"]);
  });
});
