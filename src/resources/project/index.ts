import { zeroValuesOf } from "../../model/field";
import type { Settings } from "../../model/subject";
import { hasErrorId, NO_SUCH_PROJECT } from "../../zitadel/errors";
import { whole } from "../../zitadel/paging";
import { CREATES, DELETES, meanings, namesIn, SETS, settingsIn, stateAfter } from "../events";
import { reachesOrg } from "../org/api";
import type { SubjectResource, TerraformType } from "../resource";
import { attributesFor, DERIVED, IDENTIFIES } from "../terraform";
import { inOneStep, restoredValues, rewrite, stateEdits } from "../undo";
import {
  ANY_PROJECT,
  confirmProject,
  getProject,
  isZitadelsOwn,
  listProjects,
  locateProject,
  projectIn,
  projectPath,
  registersItself,
} from "./api";
import { PROJECT_FIELDS } from "./settings";

const UPDATED = PROJECT_FIELDS.filter(({ name }) => name !== "state");

/** The event that makes a project leaves out what is off. */
const AS_MADE = zeroValuesOf(UPDATED);

const RESOURCE: TerraformType = {
  subject: { types: ["project"], owns: ["roles", "grants"] },
  settings: PROJECT_FIELDS,
  others: { id: IDENTIFIES, org_id: IDENTIFIES, state: DERIVED },
};

export const project: SubjectResource = {
  settings: PROJECT_FIELDS,
  locate: locateProject,
  find: (_, place) => confirmProject(projectIn(place)),
  unmanaged: {
    async list(_, { reader, orgId }) {
      if (!(await reachesOrg(reader, orgId))) return { outcome: "out_of_reach", role: "ORG_OWNER_VIEWER" };
      const projects = whole(await listProjects(reader, orgId), "the org's projects");
      return { outcome: "listed", items: projects.filter((live) => !registersItself({}, live)) };
    },
    hides: ["privateLabelingSetting"],
    async confirm({ id }, { reader, orgId }) {
      try {
        return (await isZitadelsOwn(reader, id))
          ? { outcome: "absent" }
          : { outcome: "found", live: await getProject(reader, { id, orgId }) };
      } catch (error) {
        if (hasErrorId(error, NO_SUCH_PROJECT)) return { outcome: "absent" };
        throw error;
      }
    },
  },
  history: ({ id, orgId }, limit) => ({
    path: `${projectPath(id)}/changes/_search?query.limit=${limit}`,
    orgId,
    body: {},
    aggregateId: id,
  }),
  reads: [],

  events: {
    types: meanings("project", "project.", [
      ["added", "project created", namesIn(PROJECT_FIELDS), CREATES],
      ["changed", "project settings changed", namesIn(UPDATED)],
      ["deactivated", "project deactivated", ["state"], SETS],
      ["reactivated", "project reactivated", ["state"], SETS],
      ["removed", "project deleted", [], DELETES],
    ]),
    replay() {
      let settings: Settings = {};
      return (event) =>
        (settings = {
          ...(event.type === "project.added" ? AS_MADE : settings),
          ...(["project.added", "project.changed"].includes(event.type) && settingsIn(event, UPDATED)),
          ...stateAfter(event, "project"),
        });
    },
  },

  undo: {
    plan(drift) {
      const path = projectPath(drift.projectId);
      return inOneStep(drift, path, [
        ...rewrite(drift, path, UPDATED, restoredValues(drift, UPDATED)),
        ...stateEdits(drift, path, "PROJECT_STATE_"),
      ]);
    },
    reads: [`GET ${ANY_PROJECT}`],
    writes: [`PUT ${ANY_PROJECT}`, `POST ${ANY_PROJECT}/_(de|re)activate`],
  },

  terraform: {
    types: { zitadel_project: RESOURCE, zitadel_project_v2: RESOURCE },
    codeFor: ({ id, name, orgId, settings }) => [
      {
        imports: { type: "zitadel_project", name, id: [id, orgId] },
        attributes: {
          org_id: orgId,
          ...attributesFor(
            UPDATED.filter((field) => settings[field.name] !== field.default),
            settings,
          ),
        },
      },
    ],
  },
};
