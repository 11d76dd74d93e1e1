import { proxyTo, serveWorld } from "./servers";
import { TOKEN } from "./wire";

export const ADMIN_TOKEN = 'admin-token-"$(0123456789)\\';

const LISTS = ["redirectUris", "postLogoutRedirectUris", "additionalOrigins"];
const ZERO = /^(OIDC_APP_TYPE_WEB|\w+_AUTH_METHOD_TYPE_BASIC|OIDC_TOKEN_TYPE_BEARER)$/;

/** As ZITADEL's JSON has it on some builds. */
const withSpaces = (json) => json.replace(/"(?:[^"\\]|\\.)*"|,/g, (token) => (token === "," ? ", " : token));

/**
 * The stand-in behind a front that takes writes. It notes each one in `writes`, and applies those to apps and
 * projects. `intercept` may answer any request of the script's instead.
 */
export async function serveWritable(world) {
  const sandbox = await serveWorld(world);
  const server = { world, writes: [], requests: [], intercept: undefined };
  const { url, env } = await proxyTo(sandbox, async (request, forward) => {
    if (request.headers.authorization !== `Bearer ${ADMIN_TOKEN}`) return forward();
    server.requests.push({ ...request, headers: { ...request.headers } });
    const intercepted = server.intercept?.(request);
    if (intercepted) return intercepted;
    const body = request.body ? JSON.parse(request.body) : undefined;
    if (request.method === "GET" || /(search|GetApplication)$/.test(request.url)) {
      request.headers.authorization = `Bearer ${TOKEN}`;
      const reply = readOne(world, request.url) ?? (await forward());
      return { ...reply, body: withSpaces(reply.body) };
    }
    server.writes.push([request.method, request.url.replace("/management/v1", ""), body]);
    write(world, request.url, body);
    return { body: { details: {} } };
  });
  return Object.assign(server, { url, env });
}

/** The reads that only a script makes. */
function readOne({ projects, orgs = {} }, url) {
  const [, kind, id] = /^\/management.*\/(grants|actions)\/([^/_]+)$/.exec(url) ?? [];
  const actions = Object.values(orgs).flatMap(({ flows = {} }) =>
    Object.values(flows).flatMap(({ triggerActions }) => triggerActions.flatMap((each) => each.actions)),
  );
  const rows = { actions, grants: projects.flatMap(({ grants = [] }) => grants) }[kind];
  return rows && { body: JSON.stringify({ found: rows.find((row) => (row.id ?? row.grantId) === id) }) };
}

function write({ projects }, url, body) {
  const [, projectId, appId, rest] = /\/projects\/([^/]+)(?:\/apps\/([^/]+))?(.*)$/.exec(url) ?? [];
  const entry = projects.find(({ project }) => project.id === projectId);
  const subject = appId ? entry.apps.find(({ id }) => id === appId) : entry?.project;
  const config = /^\/(\w+)_config$/.exec(rest)?.[1];
  if (config) subject[`${config}Config`] = updated(subject[`${config}Config`], body);
  else if (rest === "") Object.assign(subject, body);
  else if (/^\/_(de|re)activate$/.test(rest))
    subject.state = `${appId ? "APP" : "PROJECT"}_STATE_${rest === "/_reactivate" ? "" : "IN"}ACTIVE`;
  else return;
  subject.details.sequence = String(Number(subject.details.sequence) + 1);
}

/** What is left out is reset, but an empty list means "unchanged". */
function updated(before, body) {
  const kept = Object.entries(before).filter(([key]) => [...LISTS, "clientId"].includes(key));
  const sent = Object.entries(body).filter(([, value]) => value && value.length !== 0 && !ZERO.test(value));
  return Object.fromEntries([...kept, ...sent]);
}
