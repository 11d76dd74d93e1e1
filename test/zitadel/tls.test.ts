import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { cliJson, start, until } from "../support/run";
import { afterTest, scratch } from "../support/scratch";
import { freePort, listen, serveWorld } from "../support/servers";
import { describeWith } from "../support/tools";
import { fleet, TOKEN } from "../support/wire";

const { world, manifest } = fleet(2, 10);
const checkWith = (env) =>
  cliJson(["check", "--from", "-"], {
    input: JSON.stringify(manifest),
    env: { ZITADEL_TOKEN: TOKEN, ...env },
  });

describeWith(["nginx"], "behind nginx, with TLS from a private CA", (nginx) => {
  async function startNginx(names, extra = {}) {
    const sandbox = await serveWorld({ ...world, ...extra });
    const cwd = scratch();
    const request = (args) =>
      execFileSync("openssl", `req -x509 -days 2 -nodes -newkey rsa:2048 ${args}`.split(" "), {
        cwd,
        stdio: "pipe",
      });
    request("-subj /CN=ca -keyout ca.key -out ca.pem");
    request(
      `-subj /CN=server -CA ca.pem -CAkey ca.key -keyout server.key -out server.pem -addext subjectAltName=${names} -addext basicConstraints=CA:false`,
    );
    const port = await freePort();
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
      .map((kind) => `${kind}_temp_path tmp;`)
      .join(" ");
    writeFileSync(
      join(cwd, "nginx.conf"),
      `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
       http { access_log off; ${temporary}
         server { listen 127.0.0.1:${port} ssl; ssl_certificate server.pem; ssl_certificate_key server.key;
           location / { proxy_pass ${sandbox.url}; proxy_set_header Host $http_host; } } }`,
    );
    const server = start(nginx, ["-p", cwd, "-c", "nginx.conf", "-e", "stderr"]);
    afterTest(() => (server.child.kill(), server.finished));
    const isUp = () => {
      const socket = connect(port, "127.0.0.1");
      return once(socket, "connect").then(
        () => socket.destroy(),
        () => false,
      );
    };
    await until(isUp);
    return { ZITADEL_URL: `https://127.0.0.1:${port}`, ZITADEL_CA_FILE: join(cwd, "ca.pem") };
  }

  test("the check works with the CA, and names the fix without it", async () => {
    const env = await startNginx("IP:127.0.0.1");
    expect((await checkWith(env)).code).toBe(0);
    expect(await checkWith({ ...env, ZITADEL_CA_FILE: "" })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/not trusted.*ZITADEL_CA_FILE/),
    });
  });

  test("a certificate for the instance host serves a port-forward, and no other name", async () => {
    const env = await startNginx("DNS:auth.example.com", { host: "auth.example.com" });
    expect((await checkWith({ ...env, ZITADEL_INSTANCE_HOST: "auth.example.com" })).code).toBe(0);
    expect((await checkWith({ ...env, ZITADEL_INSTANCE_HOST: "other.example.com" })).stderr).toContain(
      "not trusted",
    );
  });

  test("HTTPS_PROXY tunnels the requests, unless NO_PROXY names the host", async () => {
    const env = await startNginx("IP:127.0.0.1");
    const tunnels = [];
    const proxy = createServer().on("connect", (request, client) => {
      tunnels.push(request.headers);
      const upstream = connect(Number(new URL(env.ZITADEL_URL).port), "127.0.0.1", () =>
        client.write("HTTP/1.1 200 OK\r\n\r\n"),
      );
      for (const socket of [client, upstream]) socket.on("error", () => undefined);
      client.pipe(upstream).pipe(client);
    });
    const HTTPS_PROXY = `127.0.0.1:${await listen(proxy)}`;
    expect((await checkWith({ ...env, HTTPS_PROXY, NO_PROXY: "127.0.0.1" })).code).toBe(0);
    expect(tunnels).toEqual([]);
    expect((await checkWith({ ...env, HTTPS_PROXY })).code).toBe(0);
    expect(tunnels.length).toBeGreaterThan(0);
    expect(JSON.stringify(tunnels)).not.toContain(TOKEN);
  });
});

test("HTTP_PROXY carries plain http that was opted into, but never loopback's", async () => {
  const [sandbox, proxy] = [await serveWorld(world), await serveWorld(world)];
  expect((await checkWith({ ZITADEL_URL: sandbox.url, HTTP_PROXY: proxy.url })).code).toBe(0);
  expect(proxy.requests).toEqual([]);
  expect(
    (
      await checkWith({
        ZITADEL_URL: "http://zitadel.invalid",
        ZITADEL_ALLOW_HTTP: "1",
        HTTP_PROXY: proxy.url,
      })
    ).code,
  ).toBe(0);
  expect(proxy.requests[0].url).toMatch(/^http:\/\/zitadel\.invalid\/management/);
});
