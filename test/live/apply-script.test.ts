import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { commitAll } from "../support/git";
import { cli, cliJson } from "../support/run";
import { afterTest, stackProject } from "../support/scratch";
import { runScript, uncommented } from "../support/undo";
import { CALLBACK, samlMetadata } from "../support/wire";
import { ThrowawayOrg } from "./admin";

const NEW = "https://a.example.com/new";
const FOREIGN = "https://other.example.net/cb";

test("the script takes ZITADEL from a base to the code and back, and leaves drift alone", async () => {
  const [org, partner] = [await ThrowawayOrg.create(), await ThrowawayOrg.create()];
  afterTest(() => org.remove());
  afterTest(() => partner.remove());
  const viewer = await org.addAccount("Viewer", "ORG_OWNER_VIEWER");
  const owner = await org.addAccount("Owner", "ORG_OWNER");
  const projectId = await org.addProject("Shop");
  const xml = samlMetadata("", { entityId: `https://sp.example.com/${org.id}` });
  await org.call("POST", `/projects/${projectId}/roles`, { roleKey: "buyer", displayName: "Buyer" });
  await org.addApp(projectId, "oidc", {
    name: "Web",
    redirectUris: [CALLBACK, FOREIGN],
    postLogoutRedirectUris: [CALLBACK],
  });
  await org.addApp(projectId, "api", { name: "Orders" });
  await org.addApp(projectId, "saml", { name: "Wiki", metadataXml: btoa(xml) });

  const base = {
    org: { ownLoginPolicy: false },
    shop: { projectRoleCheck: false, roles: [{ key: "buyer", displayName: "Buyer" }], grants: [] },
    web: { name: "Web", redirectUris: [CALLBACK], postLogoutRedirectUris: [CALLBACK] },
    orders: { name: "Orders" },
    wiki: { name: "Wiki", metadataXml: xml },
  };
  const changed = {
    org: { loginPolicy: { forceMfa: true } },
    shop: {
      projectRoleCheck: true,
      roles: [{ key: "buyer", displayName: "Customer" }, "admin"],
      grants: [{ orgId: partner.id, roles: ["admin"] }],
    },
    web: { name: "Store", redirectUris: [NEW], accessTokenType: "jwt", clockSkew: "1s" },
    orders: { name: "Orders", authMethodType: "private_key_jwt", state: "inactive" },
    wiki: { name: "Wiki", metadataXml: xml.replace("/acs", "/consume") },
  };
  const cwd = stackProject(`const code = require("./code.json");
    const org = new ZitadelOrg(stack, "org", { orgId: "${org.id}", ...code.org });
    const shop = new ZitadelProject(org, "shop", { projectId: "${projectId}", ...code.shop });
    new OidcApp(shop, "web", code.web);
    new ApiApp(shop, "orders", code.orders);
    new SamlApp(shop, "wiki", code.wiki);`);
  writeFileSync(join(cwd, ".gitignore"), "node_modules\n");
  const commit = (code) => {
    writeFileSync(join(cwd, "code.json"), JSON.stringify(code));
    commitAll(cwd);
  };
  const options = { cwd, env: { ZITADEL_URL: org.url, ZITADEL_TOKEN: viewer.token } };
  const drift = async (...flags) => {
    const { complete, apps, subjects } = (await cliJson(["check", ...flags], options)).report;
    const findings = [...apps, ...subjects].filter(({ severity }) => severity);
    return {
      complete,
      live: findings.flatMap(({ status, changes }) =>
        status === "drifted" ? changes.map(({ live }) => live) : status,
      ),
    };
  };

  commit(base);
  for (const code of [changed, base]) {
    commit(code);
    expect(await drift("--base=HEAD~1")).toEqual({ complete: true, live: [FOREIGN] });
    const { stdout } = await cli(["apply-script", "--base=HEAD~1"], options);
    const applied = await runScript(uncommented(stdout), { ZITADEL_ADMIN_TOKEN: owner.token });
    expect(applied.stdout).toContain("0 already applied, 0 skipped, 0 failed");
    expect(await drift()).toEqual({ complete: true, live: [FOREIGN] });
  }
});
