import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { renderUndo } from "../../src/undo/script";
import { checkApps } from "../support/check";
import { scratch } from "../support/scratch";
import { listen } from "../support/servers";
import { describeWith } from "../support/tools";
import { runScript } from "../support/undo";
import { declaredApp, liveApp, ORG } from "../support/wire";

const HOST = "auth.example.invalid";

describeWith(["curl"], "through a port-forward", () => {
  test.each([
    ["the instance's name", `DNS:${HOST}`, true],
    ["the name that is dialled", "IP:127.0.0.1", true],
    ["another name", "DNS:other.example.invalid", false],
  ])("a certificate for %s", async (_, names, isTrusted) => {
    const cwd = scratch();
    const request = `req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -keyout key.pem -out cert.pem -addext subjectAltName=${names}`;
    execFileSync("openssl", request.split(" "), { cwd, stdio: "pipe" });
    const [key, cert] = ["key.pem", "cert.pem"].map((name) => readFileSync(join(cwd, name)));
    const app = liveApp("1", "Web", { devMode: true });
    const signed = [];
    const server = createServer({ key, cert }, ({ method, headers }, response) => {
      if (headers.authorization) signed.push(`${method} ${headers.host}`);
      if (method === "PUT") delete app.oidcConfig.devMode;
      response.end(JSON.stringify({ app, org: { id: ORG } }));
    });

    const report = await checkApps([declaredApp("Web")], [app]);
    const apps = report.apps.map((each) => ({ ...each, instance: `https://${HOST}` }));
    const { outcomes } = await runScript(renderUndo({ ...report, apps }), {
      ZITADEL_URL: `https://127.0.0.1:${await listen(server)}`,
      ZITADEL_INSTANCE_HOST: HOST,
      ZITADEL_CA_FILE: join(cwd, "cert.pem"),
      ZITADEL_ADMIN_TOKEN: "admin-token",
    });
    expect([outcomes, signed]).toEqual(
      isTrusted
        ? [["undone"], ["GET", "GET", "PUT", "GET"].map((method) => `${method} ${HOST}`)]
        : [["FAILED"], []],
    );
  });
});
