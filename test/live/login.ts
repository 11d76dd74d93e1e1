import { createPrivateKey } from "node:crypto";
import { deflateRawSync } from "node:zlib";
import { signAssertion } from "../../src/zitadel/key-file";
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
