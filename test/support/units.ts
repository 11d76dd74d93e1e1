import { standInPrograms } from "./programs";
import { rawState, SHOP, WEB } from "./provisioned";
import { scratch } from "./scratch";
import { liveApp, liveProject, worldOf } from "./wire";

/** A team's repository: twin environments of Terragrunt units, and a Terraform folder of two workspaces. */

export const WEB_ADDRESS = "zitadel_application_oidc.web";

const CONFIG = `sources:
  live: { terragrunt: live }
  legacy: { terraform: infra, workspaces: [staging, prod] }
`;

export const projectState = (id) => rawState({ "zitadel_project.shop": { ...SHOP, id } });
export const appState = (id, project) => rawState({ [WEB_ADDRESS]: { ...WEB, id, project_id: project } });

const STATES = {
  "prod/project/default": projectState("200"),
  "prod/shop/default": appState("1", "200"),
  "staging/project/default": projectState("300"),
  "staging/shop/default": appState("2", "300"),
  "network/default": rawState({ "aws_vpc.main": {} }),
  "infra/prod": appState("3", "400"),
  "infra/staging": appState("4", "500"),
};

export const unitFiles = (unit) => ({ [`live/${unit}/terragrunt.hcl`]: "", [`live/${unit}/key`]: unit });

/** `edits` has the live settings that differ, by the ID of the app. */
export function unitsWorld(edits = {}) {
  const project = (id, appId) => liveProject([liveApp(appId, "Web", edits[appId])], { id });
  return worldOf([project("200", "1"), project("300", "2"), project("400", "3"), project("500", "4")]);
}

export function unitsRepository(files = {}, states = {}) {
  const units = ["prod/project", "prod/shop", "staging/project", "staging/shop", "network"];
  const root = scratch({
    ".git/HEAD": "",
    "zitadel-drift.yaml": CONFIG,
    "infra/main.tf": "",
    "infra/key": "infra",
    "docs/README.md": "",
    ...Object.assign({}, ...units.map(unitFiles)),
    ...files,
  });
  return { root, env: standInPrograms({ ...STATES, ...states }) };
}
