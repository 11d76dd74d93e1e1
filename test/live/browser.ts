import { randomUUID } from "node:crypto";
import { deflateRawSync } from "node:zlib";

/** The requests that a browser makes of ZITADEL. No redirect is followed, so nothing else is ever contacted. */

async function visit(org, path, parameters) {
  const reply = await fetch(`${org.url}${path}?${new URLSearchParams(parameters)}`, { redirect: "manual" });
  await reply.arrayBuffer();
  return reply.headers.get("location") ?? "";
}

/** Whether a login that is to return to the URI gets as far as the login page. */
export async function acceptsLogin(org, clientId, uri) {
  const parameters = { client_id: clientId, redirect_uri: uri, response_type: "code", scope: "openid" };
  return /[?&]authRequest(ID)?=/.test(await visit(org, "/oauth/v2/authorize", parameters));
}

export async function acceptsLogout(org, clientId, uri) {
  return (
    (await visit(org, "/oidc/v1/end_session", { client_id: clientId, post_logout_redirect_uri: uri })) !== ""
  );
}

/** Where an unsigned SAML request would be answered, by the event that records it. It needs login v2. */
export async function samlConsumerFor(org, entityId, attributes) {
  const request =
    `<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="_${randomUUID()}" Version="2.0" ${attributes}>` +
    `<Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">${entityId}</Issuer></AuthnRequest>`;
  const location = await visit(org, "/saml/v2/SSO", {
    SAMLRequest: deflateRawSync(request).toString("base64"),
  });
  const [, aggregateId] = /[?&]samlRequest=(\w+)/.exec(location) ?? [];
  if (!aggregateId) return "refused";
  const reply = await fetch(`${org.url}/admin/v1/events/_search`, {
    method: "POST",
    headers: { authorization: `Bearer ${org.adminToken}`, "content-type": "application/json" },
    body: JSON.stringify({ aggregateId, aggregateTypes: ["saml_request"] }),
  });
  const [{ payload }] = (await reply.json()).events;
  return `${payload.acs_url} by ${payload.binding}`;
}
