import * as z from "zod";
import { toSet } from "../../model/canonical";
import { type Field, type SubjectField, zeroValuesOf } from "../../model/field";
import { joinParts } from "../../model/live";
import { elementSettings, ofElement } from "../../model/setting-names";
import { always, byDirection } from "../../model/severity";
import { elementsOf, type Settings } from "../../model/subject";
import type { Call, Step } from "../../model/undo";
import { segment } from "../../util/text";
import { pageOf } from "../../zitadel/paging";
import { wireId } from "../../zitadel/schemas";
import { ADDS, meanings, namesIn, REMOVES, settingsIn, textIn } from "../events";
import { listInOrg } from "../org/api";
import { ANY_PROJECT, projectPath } from "../project/api";
import { elementPart, replyReader } from "../reply";
import type { Resource } from "../resource";
import { attributesFor, IDENTIFIES, textAt, valuesIn } from "../terraform";
import {
  byHand,
  type Drift,
  driftOfElement,
  has,
  inTurn,
  lacks,
  type Plan,
  searchCall,
  sideOf,
  unknownKeysOf,
  updateAll,
  withSettings,
} from "../undo";

const DETAILS: readonly Field[] = [
  {
    name: "displayName",
    kind: "text",
    default: "",
    terraform: { attribute: "display_name" },
    group: "other",
    risk: always("low", "The role has another name in the Console. Tokens carry its key."),
  },
  {
    name: "group",
    kind: "text",
    default: "",
    terraform: { attribute: "group" },
    group: "other",
    risk: always("low", "The role is in another group in the Console. Tokens carry its key."),
  },
];

const ROLES: SubjectField = {
  name: "roles",
  types: ["project"],
  kind: "set",
  default: [],
  optional: true,
  elements: { idProp: "key", settings: DETAILS },
  pooled: true,
  terraform: { resourcePerElement: true },
  group: "access",
  risk: byDirection(
    always("medium", "Users can be given this role, and their tokens can then carry it."),
    always("high", "This role is gone from every token, and from every user who had it."),
  ),
};

const readRole = replyReader(DETAILS, ["key", "details"], "roles.");
const rolePage = pageOf(
  z.looseObject({ key: wireId }).transform((row, context) => ({ ...readRole(row, context), id: row.key })),
);

export const role: Resource = {
  settings: [ROLES],
  reads: [
    {
      settings: [ROLES],
      role: "PROJECT_OWNER_VIEWER",
      async read({ reader, ref }) {
        const roles = await listInOrg(
          reader,
          { path: `${projectPath(ref.id)}/roles/_search`, orgId: ref.orgId },
          rolePage,
          "the project's roles",
        );
        return joinParts([
          { settings: { roles: toSet(roles.map(({ id }) => id)) } },
          ...roles.map((each) => elementPart(ROLES.name, each.id, each)),
        ]);
      },
    },
  ],

  events: {
    types: meanings("project", "project.role.", [
      ["added", "role added", ["roles"], ADDS],
      ["changed", "role changed", namesIn(DETAILS).map((name) => `roles.${name}`)],
      ["removed", "role removed", ["roles"], REMOVES],
    ]),
    start: { roles: [] },
    replay() {
      const roles = new Map<string, Settings>();
      return (event) => {
        const key = textIn(event, "key") ?? "";
        if (event.type === "project.role.added")
          roles.set(key, { ...zeroValuesOf(DETAILS), ...settingsIn(event, DETAILS) });
        if (event.type === "project.role.changed")
          roles.set(key, { ...roles.get(key), ...settingsIn(event, DETAILS) });
        if (event.type === "project.role.removed") roles.delete(key);
        return Object.assign(
          { roles: toSet(roles.keys()) },
          ...[...roles].map(([id, settings]) => ofElement(ROLES.name, id, settings)),
        ) as Settings;
      };
    },
  },

  undo: {
    // A role must exist before a grant can have it, and leaves every grant when it goes.
    plan: (drift) => [
      ...sideOf(drift, ROLES, "desired").flatMap((key) => addRole(drift, key)),
      ...elementsOf(drift.live.roles).flatMap((key) => mendRole(drift, key)),
      ...inTurn(
        "last",
        sideOf(drift, ROLES, "live").map((key) => removeRole(drift, key)),
      ),
    ],
    reads: [`POST ${ANY_PROJECT}/roles/_search`],
    writes: [`POST ${ANY_PROJECT}/roles`, `(PUT|DELETE) ${ANY_PROJECT}/roles/*`],
  },

  terraform: {
    types: {
      zitadel_project_role: {
        settings: DETAILS,
        others: { id: IDENTIFIES, org_id: IDENTIFIES, project_id: IDENTIFIES, role_key: IDENTIFIES },
        adds(resource) {
          const [id, key] = [textAt(resource, "project_id"), textAt(resource, "role_key")];
          if (!id || !key) return undefined;
          const values = [
            { name: ROLES.name, value: [key], from: [{ resource, attributes: ["role_key"] }] },
            ...valuesIn(resource, DETAILS, { list: ROLES.name, id: key }),
          ];
          return { type: "project", id, orgId: textAt(resource, "org_id"), values };
        },
      },
    },
    heldAs: "zitadel_project_role",
    codeFor({ orgId, settings }, projectId, element) {
      if (!element) return [];
      const key = element.value;
      const own = elementSettings(settings, ROLES.name, key);
      return [
        {
          imports: { type: "zitadel_project_role", name: key, id: [projectId, key, orgId] },
          attributes: {
            org_id: orgId,
            project_id: projectId,
            role_key: key,
            display_name: key,
            ...attributesFor(
              DETAILS.filter(({ name }) => own[name]),
              own,
            ),
          },
        },
      ];
    },
  },
};

function rolesPath({ projectId }: Drift): string {
  return `${projectPath(projectId)}/roles`;
}

function findRole(drift: Drift, key: string): Call {
  return searchCall(rolesPath(drift), { queries: [{ keyQuery: { key } }] });
}

function addRole(drift: Drift, key: string): Plan {
  const { declared, sensitive } = driftOfElement(drift, ROLES.name, key);
  const known = DETAILS.filter(({ name }) => name in declared && !sensitive.includes(name));
  const step: Step = {
    title: `add the role ${key}`,
    read: findRole(drift, key),
    asChecked: [has("details"), lacks("key", key)],
    writes: [
      {
        method: "POST",
        path: rolesPath(drift),
        body: withSettings({ roleKey: key, displayName: key }, known, declared),
      },
    ],
    asUndone: [has("key", key)],
  };
  if (drift.isPending) return [step];
  const lost = known.length === DETAILS.length ? "users" : "users, display name and group";
  return [
    step,
    ...byHand(["roles"], `The role ${key} comes back without its ${lost}. Give it to its users again.`),
  ];
}

function mendRole(drift: Drift, key: string): Plan {
  return updateAll(driftOfElement(drift, ROLES.name, key), DETAILS, {
    of: `the role ${key}`,
    unknown: unknownKeysOf(drift, "roles."),
    read: findRole(drift, key),
    write: { method: "PUT", path: `${rolesPath(drift)}/${segment(key)}` },
  });
}

function removeRole(drift: Drift, key: string): Step {
  return {
    title: `remove the role ${key}`,
    read: findRole(drift, key),
    asChecked: [has("key", key)],
    writes: [{ method: "DELETE", path: `${rolesPath(drift)}/${segment(key)}` }],
    asUndone: [has("details"), lacks("key", key)],
    isOfUndeclared: true,
    destroys: "Removing a role takes it for good from every user and grant that has it.",
  };
}
