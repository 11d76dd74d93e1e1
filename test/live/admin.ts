import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

export const PASSWORD = "Throwaway-Passw0rd!";

/** The write calls of the live suite and the benchmark. They work inside one org, which they make and remove. */
export class ThrowawayOrg {
  id = "";
  name = `zitadel-drift-test-${randomUUID().slice(0, 8)}`;

  constructor(
    readonly url,
    readonly adminToken,
  ) {}

  static async create() {
    const { LIVE_ZITADEL_URL: url, LIVE_ZITADEL_ADMIN_TOKEN: token } = process.env;
    if (!url || !token)
      throw new Error(
        "Set LIVE_ZITADEL_URL and LIVE_ZITADEL_ADMIN_TOKEN (IAM_OWNER) to those of a throwaway ZITADEL.",
      );
    const org = new ThrowawayOrg(url.replace(/\/$/, ""), token.trim());
    org.id = (await org.call("POST", "/orgs", { name: org.name })).id;
    return org;
  }

  /** What a `main.tf.json` needs to reach this server, with the token in `TF_VAR_token`. */
  providerBlocks(backend = undefined) {
    const { hostname: domain, port, protocol } = new URL(this.url);
    const zitadel = {
      domain,
      port: port || undefined,
      insecure: protocol === "http:",
      access_token: "${var.token}",
    };
    return {
      terraform: { required_providers: { zitadel: { source: "zitadel/zitadel" } }, backend },
      variable: { token: { sensitive: true } },
      provider: { zitadel },
    };
  }

  remove() {
    return this.call("DELETE", "/orgs/me");
  }

  /** A path is under /management/v1 unless it starts with another API's root. */
  async call(method, path, body = undefined, token = this.adminToken, mostTries = 20) {
    const headers = {
      authorization: `Bearer ${token}`,
      "content-type": "application/json",
      ...(this.id && { "x-zitadel-orgid": this.id }),
    };
    for (let tries = 1; ; tries++) {
      const reply = await fetch(
        `${this.url}${/^\/(admin|v2|zitadel)\b/.test(path) ? "" : "/management/v1"}${path}`,
        {
          method,
          headers,
          body: body && JSON.stringify(body),
        },
      );
      if (reply.ok) return reply.json();
      // What was made a moment ago may not be in the server's views yet.
      if (tries === mostTries || ![401, 403, 404].includes(reply.status))
        throw new Error(`${method} ${path}: ${reply.status} ${await reply.text()}`);
      await sleep(250);
    }
  }

  async addUser(name) {
    const { userId } = await this.call("POST", "/v2/users/human", {
      organization: { orgId: this.id },
      profile: { givenName: name, familyName: "Test" },
      email: { email: `${name}-${this.id}@example.com`, isVerified: true },
      password: { password: PASSWORD },
    });
    return userId;
  }

  async addProject(name) {
    return (await this.call("POST", "/projects", { name })).id;
  }

  async addApp(projectId, type, settings, token = undefined) {
    return (await this.call("POST", `/projects/${projectId}/apps/${type}`, settings, token)).appId;
  }

  /** A service account with one role, on the instance, the given projects or the org. */
  async addAccount(name, role, projectId = undefined) {
    const { userId } = await this.call("POST", "/users/machine", {
      userName: `${name.replaceAll(" ", "-")}-${this.id}`,
      name,
    });
    const lists = role?.startsWith("IAM_")
      ? ["/admin/v1"]
      : projectId
        ? [projectId].flat().map((id) => `/projects/${id}`)
        : ["/orgs/me"];
    for (const list of role ? lists : [])
      await this.call("POST", `${list}/members`, { userId, roles: [role] });
    const expirationDate = new Date(Date.now() + 86_400_000).toISOString();
    const { token } = await this.call("POST", `/users/${userId}/pats`, { expirationDate });
    const { keyDetails } = await this.call("POST", `/users/${userId}/keys`, {
      type: "KEY_TYPE_JSON",
      expirationDate,
    });
    const { clientId, clientSecret } = await this.call("PUT", `/users/${userId}/secret`, {});
    if (role && !role.endsWith("IMPERSONATOR")) await this.call("POST", "/projects/_search", {}, token);
    return { userId, token, keyFile: Buffer.from(keyDetails, "base64"), clientId, clientSecret };
  }
}
