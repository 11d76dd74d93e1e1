import { isDeepStrictEqual } from "node:util";
import { proxyTo, serveWorld } from "./servers";
import { TOKEN } from "./wire";

export const ADMIN_TOKEN = 'admin-token-"$(0123456789)\\';

const LISTS = ["redirectUris", "postLogoutRedirectUris", "additionalOrigins"];
const ZERO = /^(OIDC_APP_TYPE_WEB|\w+_AUTH_METHOD_TYPE_BASIC|OIDC_TOKEN_TYPE_BEARER)$/;

/** As ZITADEL's JSON has it on some builds. */
const withSpaces = (json) => json.replace(/"(?:[^"\\]|\\.)*"|,/g, (token) => (token === "," ? ", " : token));

/**
 * The stand-in behind a front that takes writes. It notes each one in `writes`, and applies it to the world.
 * `intercept` may answer any request of the script's instead.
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
      const reply = readOne(world, request.url, body) ?? (await forward());
      return { ...reply, body: withSpaces(reply.body) };
    }
    server.writes.push([request.method, request.url.replace("/management/v1", ""), body]);
    if (!writeAround(world, request, body)) write(world, request.url, body);
    return { body: { details: {} } };
  });
  return Object.assign(server, { url, env });
}

/** The reads that only a script makes. */
function readOne({ projects, orgs = {}, instance }, url, body) {
  const [, kind, id] = /^\/management.*\/(grants|actions|templates)\/([^/_]+)$/.exec(url) ?? [];
  const condition = body?.filters?.[0].inConditionsFilter?.conditions[0];
  if (condition) {
    const executions = instance.executions.filter((each) => isDeepStrictEqual(each.condition, condition));
    return { body: JSON.stringify({ pagination: {}, executions }) };
  }
  const [actions, templates] = [
    actionsIn(orgs),
    Object.values(orgs).flatMap(({ providers = [] }) => providers),
  ];
  const rows = { actions, templates, grants: projects.flatMap(({ grants = [] }) => grants) }[kind];
  return rows && { body: JSON.stringify({ found: rows.find((row) => (row.id ?? row.grantId) === id) }) };
}

function actionsIn(orgs) {
  return Object.values(orgs).flatMap(({ flows = {} }) =>
    Object.values(flows).flatMap(({ triggerActions }) => triggerActions.flatMap((each) => each.actions)),
  );
}

/** Applies a write to anything but an app or a project itself. False when it is for none of these. */
function writeAround({ projects: [shop], orgs = {}, instance }, { method, url, headers }, body) {
  const org = orgs[headers["x-zitadel-orgid"]];
  const state = (verb) => (verb === "re" ? "ACTIVE" : "INACTIVE");
  const grant = (id) => shop.grants.find(({ grantId }) => grantId === id);
  const action = (id) => actionsIn(orgs).find((each) => each.id === id);
  const routes = {
    "POST /roles": () => shop.roles.push({ key: body.roleKey }),
    "DELETE /roles/(.+)": (key) =>
      (shop.roles = shop.roles.filter((role) => role.key !== decodeURIComponent(key))),
    "DELETE /apps/(.+)/keys/(.+)": (app, id) =>
      (shop.keys[app] = shop.keys[app].filter((key) => key.id !== id)),
    "POST /grants": () => shop.grants.push({ grantedOrgId: body.grantedOrgId }),
    "POST /grants/(.+)/_(..)activate": (id, verb) => (grant(id).state = `PROJECT_GRANT_STATE_${state(verb)}`),
    "PUT /grants/(.+)": (id) => (grant(id).grantedRoleKeys = body.roleKeys),
    "DELETE /grants/(.+)": (id) => (shop.grants = shop.grants.filter((each) => each !== grant(id))),
    "POST /orgs/me/_(..)activate": (verb) => (org.org.state = `ORG_STATE_${state(verb)}`),
    "POST /flows/(.)/trigger/.": (flow) =>
      (org.flows[flow].triggerActions[0].actions = body.actionIds.map(action)),
    "PUT /v1/actions/(.+)": (id) => Object.assign(action(id), body),
    "POST /actions/(.+)/_(..)activate": (id, verb) => (action(id).state = `ACTION_STATE_${state(verb)}`),
    "PUT /policies/login": () => (org.loginPolicy = { details: org.loginPolicy.details, ...body }),
    "PUT /settings/oidc": () => (instance.lifetimes = body),
    "PUT /features/instance": () => (instance.features.loginV2 = { required: body.loginV2.required }),
    "POST /targets/(.+)": (id) =>
      Object.assign(
        instance.targets.find((each) => each.id === id),
        body,
      ),
    "PUT /executions": () =>
      Object.assign(
        instance.executions.find(({ condition }) => isDeepStrictEqual(condition, body.condition)),
        body,
      ),
  };
  return Object.entries(routes).some(([route, apply]) => {
    const match = new RegExp(`^${route.replace(" ", " .*")}$`).exec(`${method} ${url}`);
    if (match) apply(...match.slice(1));
    return match;
  });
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
