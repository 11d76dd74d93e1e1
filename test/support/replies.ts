/** ZITADEL's replies to a check, so that the same check can run again without it. */
import { serve } from "./servers";

const keyOf = ({ method, url, headers }) => `${method} ${url} ${headers["x-zitadel-orgid"] ?? ""}`;

/** Events and histories only name editors, and would be most of the recording. */
const PAST = /\/(events|changes)\/_search/;
const DENIED = {
  status: 403,
  body: { message: "No matching permissions found", details: [{ id: "AUTH-5mWD2" }] },
};

export async function recordReplies(target) {
  const replies = {};
  const url = await serve(async (request) => {
    if (PAST.test(request.url)) return DENIED;
    const { authorization, "x-zitadel-orgid": orgId } = request.headers;
    const headers = {
      authorization,
      "content-type": "application/json",
      ...(orgId && { "x-zitadel-orgid": orgId }),
    };
    const reply = await fetch(target + request.url, {
      method: request.method,
      headers,
      body: request.body || undefined,
    });
    return (replies[`${keyOf(request)} ${request.body}`] = {
      status: reply.status,
      body: await reply.json(),
    });
  });
  return { url, replies };
}

export function serveReplies(replies) {
  const unrecorded = { status: 400, body: { message: "this request was not recorded" } };
  return serve((request) =>
    PAST.test(request.url) ? DENIED : (replies[`${keyOf(request)} ${request.body}`] ?? unrecorded),
  );
}

/** As JSON, without secrets and without what a plan repeats. */
export function withoutSecrets(recording) {
  const isSecret = (key) =>
    /^(client_secret(_hash)?|private_key(_hash)?|bind_password(_hash)?|key_details|signing_key|signingKey|private)$/.test(
      key,
    );
  return JSON.stringify(recording, (key, value) =>
    ["variables", "planned_values", "provider_config"].includes(key)
      ? undefined
      : isSecret(key) && typeof value !== "boolean"
        ? null
        : value,
  );
}
