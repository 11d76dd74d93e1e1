import { Webhook } from "standardwebhooks";
import { serve } from "./servers";

export const ROUTING_KEY = "routing-key-0123456789abcdef";
export const WEBHOOK_SECRET = `whsec_${Buffer.from("a key of 32 bytes for the tests.").toString("base64")}`;
export const SECRET_PATH = "/services/T0/B0/secret-path";

/** A loopback receiver. `rules` returns a reply to refuse with. Set `down` to a status to make it fail. */
async function receiver(rules, okStatus = 200) {
  const self = { accepted: [], refused: [], down: 0, headers: {}, url: "" };
  const origin = await serve((request) => {
    if (self.down) return { status: self.down, headers: self.headers, body: "down" };
    const body = JSON.parse(request.body);
    const refusal = rules(body, request);
    (refusal ? self.refused : self.accepted).push(refusal ?? body);
    return refusal ?? { status: okStatus, body: "ok" };
  });
  self.url = origin + SECRET_PATH;
  return self;
}

const badRequest = (body) => ({ status: 400, body });

/** `refuses` picks more bodies to answer with 400. */
export function slackReceiver({ gapMs = 1_000, refuses = () => false } = {}) {
  let last = -Infinity;
  return receiver(({ text, blocks = [] }, { body }) => {
    if (performance.now() - last < gapMs)
      return { status: 429, headers: { "retry-after": "1" }, body: "rate_limited" };
    last = performance.now();
    const tooLong = ({ type, text: content }) => content.text.length > (type === "header" ? 150 : 3_000);
    if (!text) return badRequest("no_text");
    if (body.length >= 12_000) return badRequest("msg_blocks_too_long");
    if (refuses(body)) return badRequest("invalid_payload");
    return blocks.length > 50 || blocks.some(tooLong) ? badRequest("invalid_blocks") : undefined;
  });
}

export function pagerDutyReceiver() {
  const calls = [];
  return receiver(({ routing_key: key, event_action: action, dedup_key: dedup, payload }, { body }) => {
    calls.push(Date.now());
    if (calls.filter((time) => Date.now() - time < 60_000).length > 120)
      return { status: 429, body: "throttled" };
    const isTrigger =
      action === "trigger" &&
      payload.summary.length <= 1_024 &&
      payload.source &&
      ["critical", "error", "warning", "info"].includes(payload.severity);
    const isValid =
      key === ROUTING_KEY &&
      dedup.length <= 255 &&
      Buffer.byteLength(body) <= 512_000 &&
      (isTrigger || action === "resolve");
    return isValid ? undefined : badRequest("invalid event");
  }, 202);
}

export function webhookReceiver() {
  return receiver((_, { body, headers }) => {
    try {
      new Webhook(WEBHOOK_SECRET).verify(body, headers);
    } catch {
      return { status: 401, body: "bad signature" };
    }
    return Buffer.byteLength(body) > 20_000 ? { status: 413, body: "too large" } : undefined;
  }, 204);
}

export function webhookEnv({ url }) {
  return { ZITADEL_DRIFT_WEBHOOK_URL: url, ZITADEL_DRIFT_WEBHOOK_SECRET: WEBHOOK_SECRET };
}

export function pagerDutyEnv({ url }) {
  return { ZITADEL_DRIFT_PAGERDUTY_URL: url, ZITADEL_DRIFT_PAGERDUTY_KEY: ROUTING_KEY };
}
