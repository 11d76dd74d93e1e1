import { createPrivateKey } from "node:crypto";
import { deflateRawSync } from "node:zlib";
import { signAssertion } from "../../src/zitadel/key-file";
import { until } from "../support/run";
import { PASSWORD } from "./admin";
import { CALLBACK } from "./scene";

/** Real logins without a browser: the session API does what the login page would. */

const claimsOf = (jwt) => JSON.parse(Buffer.from(jwt.split(".")[1], "base64url").toString());

async function post(url, form, headers = {}) {
  return (await fetch(url, { method: "POST", body: new URLSearchParams(form), headers })).json();
}

/** Where a user is sent to log in. Undefined when ZITADEL refuses the request. */
export async function loginPage({ org, made }, app = "web", redirectUri = CALLBACK) {
  const query = new URLSearchParams({
    client_id: made[app].client_id,
    redirect_uri: redirectUri,
    response_type: "code",
    scope: "openid offline_access",
  });
  const reply = await fetch(`${org.url}/oauth/v2/authorize?${query}`, { redirect: "manual" });
  return reply.status === 302 ? new URL(reply.headers.get("location"), org.url) : undefined;
}

async function finish({ stranger, users, loginClient }, user, path) {
  const call = (route, body) => stranger.call("POST", route, body, loginClient.token, 1);
  const { sessionId, sessionToken } = await call("/v2/sessions", {
    checks: { user: { userId: users[user] }, password: { password: PASSWORD } },
  });
  return call(path, { session: { sessionId, sessionToken } }).catch(() => undefined);
}

/** The tokens of a login with the code flow. Undefined when ZITADEL refuses it at any step. */
export async function login(scene, user = "member", app = "web", redirectUri = CALLBACK) {
  const page = await loginPage(scene, app, redirectUri);
  const done =
    page && (await finish(scene, user, `/v2/oidc/auth_requests/${page.searchParams.get("authRequest")}`));
  if (!done) return undefined;
  const { client_id: id, client_secret: secret } = scene.made[app];
  const form = {
    grant_type: "authorization_code",
    code: new URL(done.callbackUrl).searchParams.get("code"),
    redirect_uri: redirectUri,
  };
  const tokens = await post(`${scene.org.url}/oauth/v2/token`, form, {
    authorization: `Basic ${btoa(`${id}:${secret}`)}`,
  });
  if (!tokens.access_token) return undefined;
  const isJwt = tokens.access_token.split(".").length === 3;
  return {
    ...tokens,
    access: isJwt ? claimsOf(tokens.access_token) : undefined,
    id: claimsOf(tokens.id_token),
  };
}

/** Whether the holder of this key can introspect a user's token as the API. */
export async function introspects(scene, keyFile) {
  const { keyId, clientId, key } = JSON.parse(keyFile);
  const reply = await post(`${scene.org.url}/oauth/v2/introspect`, {
    token: (await login(scene)).access_token,
    client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
    client_assertion: signAssertion({ keyId, userId: clientId, key: createPrivateKey(key) }, scene.org.url),
  });
  return reply.active === true;
}

/** Where a SAML login ends, and the response that it carries there. */
export async function samlLogin(scene, name) {
  const request = `<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="_${Date.now()}" Version="2.0" IssueInstant="${new Date().toISOString()}" ProtocolBinding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"><Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">https://${name}.example.com/${scene.org.id}</Issuer></AuthnRequest>`;
  const query = new URLSearchParams({
    SAMLRequest: deflateRawSync(request).toString("base64"),
    RelayState: "x",
  });
  const reply = await fetch(`${scene.org.url}/saml/v2/SSO?${query}`, { redirect: "manual" });
  const id = new URL(reply.headers.get("location"), scene.org.url).searchParams.get("samlRequest");
  const { url, post: form } = await finish(scene, "member", `/v2/saml/saml_requests/${id}`);
  return { url, response: atob(form.samlResponse) };
}

/** Login v1 in a browser that keeps cookies and stays on ZITADEL. Each step gives the page's text, or where it leads. */
async function loginV1({ org, made }) {
  await org.call("PUT", "/v2/features/instance", { loginV2: { required: false } });
  const cookies = new Map();
  const visit = async (address, form = undefined) => {
    const url = new URL(address, org.url);
    if (url.origin !== org.url) return { leadsTo: url };
    const cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const reply = await fetch(url, {
      method: form ? "POST" : "GET",
      body: form && new URLSearchParams(form),
      headers: { cookie },
      redirect: "manual",
    });
    for (const set of reply.headers.getSetCookie())
      cookies.set(...set.split(";")[0].split(/=(.*)/).slice(0, 2));
    return reply.headers.has("location")
      ? visit(reply.headers.get("location"))
      : { html: await reply.text() };
  };
  const submit = ({ html }, path, form) => {
    const hidden = [...html.matchAll(/type="hidden" name="([^"]+)" value="([^"]*)"/g)].map(
      ([, name, value]) => [name, value.replaceAll("&#43;", "+")],
    );
    return visit(`/ui/login/${path}`, { ...Object.fromEntries(hidden), ...form });
  };
  const query = new URLSearchParams({
    client_id: made.web.client_id,
    redirect_uri: CALLBACK,
    response_type: "code",
    scope: `openid urn:zitadel:iam:org:id:${org.id}`,
  });
  const page = await until(async () => {
    const first = await visit(`/oauth/v2/authorize?${query}`);
    return first.html?.includes("loginName") && first;
  }, 80);
  await org.call("PUT", "/v2/features/instance", { loginV2: { required: true } });
  return { page, visit, submit };
}

/** Whether a user who has no second factor can get past the password without setting one up. */
export async function passesWithoutMfa(scene) {
  const { page, submit } = await loginV1(scene);
  const asked = await submit(page, "loginname", { loginName: `member-${scene.org.id}@example.com` });
  const after = await submit(asked, "password", { password: PASSWORD });
  return after.leadsTo !== undefined || after.html.includes('name="skip"');
}

export async function offersRegistration(scene) {
  return (await loginV1(scene)).page.html.includes('name="register"');
}

/** Where the login page's buttons for identity providers send a user. */
export async function externalLogins(scene) {
  const { page, visit } = await loginV1(scene);
  const hosts = [];
  for (const [, link] of page.html.matchAll(/href="([^"]*externalidp[^"]*)"/g))
    hosts.push((await visit(link.replaceAll("&amp;", "&"))).leadsTo?.host);
  return hosts.sort();
}

/** Whether an account with an impersonator role is given a token of the user `member`. */
export async function impersonates(scene) {
  const { org, stranger, made, users } = scene;
  scene.impersonator ??= await stranger.addAccount("Impersonator", "IAM_END_USER_IMPERSONATOR");
  const reply = await post(
    `${org.url}/oauth/v2/token`,
    {
      grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
      subject_token: users.member,
      subject_token_type: "urn:zitadel:params:oauth:token-type:user_id",
      actor_token: scene.impersonator.token,
      actor_token_type: "urn:ietf:params:oauth:token-type:access_token",
      scope: "openid",
    },
    { authorization: `Basic ${btoa(`${made.exchange.client_id}:${made.exchange.client_secret}`)}` },
  );
  return reply.error_description ?? Boolean(reply.access_token);
}

/** The origins that may put login v1 in a frame. */
export async function frameAncestors({ org }) {
  const { headers } = await fetch(`${org.url}/ui/login/login`, { redirect: "manual" });
  return /frame-ancestors ([^;]*)/.exec(headers.get("content-security-policy"))?.[1];
}
