import { plainError } from "./errors";
import { type ApiRequest, denial, ok, page, type Route, v2Page } from "./request";
import type { Reply, World } from "./world";

/** What a new instance has. */
const LIFETIMES = {
  accessTokenLifetime: "43200s",
  idTokenLifetime: "43200s",
  refreshTokenIdleExpiration: "2592000s",
  refreshTokenExpiration: "7776000s",
};

const FLOW_NAMES: Readonly<Record<string, object>> = {
  2: { key: "Action.Flow.Type.CustomiseToken", localizedMessage: "Complement Token" },
};

/** Orgs, and the instance above them. */
export const ORG_ROUTES: readonly Route[] = [
  {
    method: "GET",
    path: /^\/management\/v1\/iam$/,
    needs: "token",
    answer: ({ world }) => ok({ iamProjectId: world.iamProjectId ?? "1", defaultOrgId: world.defaultOrgId }),
  },
  {
    method: "GET",
    path: /^\/management\/v1\/orgs\/me$/,
    needs: "org",
    answer: ({ world, orgId }) => ok({ org: orgOf(world, orgId) }),
  },
  {
    method: "GET",
    path: /^\/management\/v1\/flows\/(\d)$/,
    needs: "org",
    answer: ({ world, orgId }, id) =>
      ok({
        flow: world.orgs?.[orgId]?.flows?.[id] ?? {
          type: { id, name: FLOW_NAMES[id] },
          details: {},
          state: "FLOW_STATE_ACTIVE",
        },
      }),
  },
  {
    method: "POST",
    path: /^\/auth\/v1\/permissions\/zitadel\/me\/_search$/,
    needs: "token",
    answer: myPermissions,
  },
  {
    method: "GET",
    path: /^\/admin\/v1\/settings\/oidc$/,
    needs: "instance",
    answer: ({ world }) => ok({ settings: { ...LIFETIMES, ...world.instance?.lifetimes } }),
  },
  {
    method: "GET",
    path: /^\/management\/v1\/policies\/login$/,
    needs: "project",
    answer({ world, orgId }) {
      const policy = world.orgs?.[orgId]?.loginPolicy;
      return ok(policy ? { policy } : { policy: instancePolicy(world), isDefault: true });
    },
  },
  {
    method: "GET",
    path: /^\/management\/v1\/policies\/default\/login$/,
    needs: "project",
    answer: ({ world }) => ok({ policy: instancePolicy(world) }),
  },
  {
    method: "POST",
    path: /^\/management\/v1\/idps\/templates\/_search$/,
    needs: "org",
    answer: (request) =>
      page(
        [
          ...(request.world.orgs?.[request.orgId]?.providers ?? []),
          ...(request.world.instance?.providers ?? []),
        ],
        request,
      ),
  },
  {
    method: "GET",
    path: /^\/admin\/v1\/policies\/security$/,
    needs: "instance",
    answer: ({ world }) => ok({ policy: { details: {}, ...world.instance?.security } }),
  },
  { method: "POST", path: /^\/v2\/organizations\/_search$/, needs: "token", answer: listOrgs },
  {
    method: "GET",
    path: /^\/v2\/features\/instance$/,
    needs: "project",
    answer: ({ world, url }) =>
      ok({
        details: {},
        loginV2: {},
        ...(url.searchParams.get("inheritance") === "true" && world.systemFeatures),
        ...world.instance?.features,
      }),
  },
  {
    method: "POST",
    path: /^\/v2\/actions\/executions\/search$/,
    needs: "instance",
    answer: (request) => v2Page("executions", request.world.instance?.executions ?? [], request),
  },
  {
    method: "POST",
    path: /^\/v2\/actions\/targets\/search$/,
    needs: "instance",
    answer: (request) => v2Page("targets", request.world.instance?.targets ?? [], request),
  },
  {
    method: "GET",
    path: /^\/v2\/actions\/targets\/([^/]+)$/,
    needs: "instance",
    answer({ world }, id) {
      const target = world.instance?.targets?.find((candidate) => candidate.id === id);
      return target ? ok({ target }) : plainError(404, "Target not found");
    },
  },
];

function orgOf({ orgs }: World, id: string): Readonly<Record<string, unknown>> {
  return (
    orgs?.[id]?.org ?? { id, details: { resourceOwner: id }, state: "ORG_STATE_ACTIVE", name: "Example" }
  );
}

/** Only the one that zitadel-drift looks for. */
function myPermissions(request: ApiRequest): Reply {
  const { projectId } = request.account;
  if (denial(request, "project")) return ok({});
  return ok({ result: [projectId ? `project.read:${projectId}` : "project.read"] });
}

function instancePolicy({ instance }: World): object {
  return { details: {}, isDefault: true, ...(instance?.loginPolicy ?? { allowUsernamePassword: true }) };
}

/** As in ZITADEL, the total is counted before the orgs that the role may not see are dropped. */
function listOrgs(request: ApiRequest): Reply {
  const { world, account } = request;
  const ids = [
    ...new Set([
      account.orgId,
      ...Object.keys(world.orgs ?? {}),
      ...world.projects.map(({ project }) => project.details.resourceOwner),
    ]),
  ];
  const { offset = 0, limit = ids.length } = request.body.query ?? {};
  const result = ids
    .slice(Number(offset), Number(offset) + limit)
    .filter((orgId) => !denial({ ...request, orgId }, "org"))
    .map((id) => orgOf(world, id))
    .map((org) => ({ ...org, state: String(org.state).replace("ORG_", "ORGANIZATION_") }));
  return ok({ details: { totalResult: String(ids.length), timestamp: new Date().toISOString() }, result });
}
