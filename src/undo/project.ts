import { FIELDS_OF } from "../model/fields";
import type { Call, Step } from "../model/undo";
import { segment } from "../util/text";
import { beyond, type Drift, inOneStep, type Plan, sideOf, stateEdits } from "./drift";
import { planGrants } from "./grants";
import { projectPath } from "./paths";
import { has, lacks } from "./reply";
import { restoredValues, rewrite } from "./rewrite";

const UPDATED = FIELDS_OF.project.filter(({ name, wire }) => wire === undefined && name !== "state");

/** A role must exist before a grant can have it, and leaves every grant when it goes. */
export function planProject(drift: Drift): Plan {
  const path = projectPath(drift);
  const edits = [
    ...rewrite(drift, path, restoredValues(drift, UPDATED)),
    ...stateEdits(drift, path, "PROJECT_STATE_"),
  ];
  return [
    ...inOneStep(drift, path, edits),
    ...sideOf(drift, "roles", "desired").flatMap((key) => addRole(path, key)),
    ...planGrants(drift),
    ...sideOf(drift, "roles", "live").map((key) => removeRole(path, key)),
  ];
}

function addRole(project: string, key: string): Plan {
  const step: Step = {
    title: `add the role ${key}`,
    read: findRole(project, key),
    asChecked: [has("details"), lacks("key", key)],
    writes: [{ method: "POST", path: `${project}/roles`, body: { roleKey: key, displayName: key } }],
    asUndone: [has("key", key)],
  };
  const advice = `The role ${key} comes back without its users, display name and group. Give it to its users again.`;
  return [step, ...beyond(["roles"], advice)];
}

function removeRole(project: string, key: string): Step {
  return {
    title: `remove the role ${key}`,
    read: findRole(project, key),
    asChecked: [has("key", key)],
    writes: [{ method: "DELETE", path: `${project}/roles/${segment(key)}` }],
    asUndone: [has("details")],
    destroys: "Removing a role takes it for good from every user and grant that has it.",
  };
}

function findRole(project: string, key: string): Call {
  return { method: "POST", path: `${project}/roles/_search`, body: { queries: [{ keyQuery: { key } }] } };
}
