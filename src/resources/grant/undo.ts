import { type StoredGrant, storedIn } from "../../model/stored";
import { elementsOf } from "../../model/subject";
import type { Call, Step, Test } from "../../model/undo";
import { segment } from "../../util/text";
import { projectPath } from "../project/api";
import {
  byHand,
  changesTo,
  differs,
  type Drift,
  has,
  holdsValue,
  lacks,
  type Plan,
  searchCall,
  switchCall,
} from "../undo";
import { type Grant, grantOf, GRANTS } from "./settings";

export function planGrants(drift: Drift): Plan {
  const grants = `${projectPath(drift.projectId)}/grants`;
  return changesTo(drift, "grants").flatMap(({ desired, live }) => {
    const wanted = elementsOf(drift.declared.grants).find((element) => GRANTS.show(element) === desired);
    const found = storedIn(drift.stored, "grants")?.grants.find(
      ({ element }) => GRANTS.show(element) === live,
    );
    if (found)
      return wanted
        ? mend(grants, found, grantOf(wanted))
        : withdraw(
            grants,
            found,
            Boolean(
              differs(drift, "hasProjectCheck") ? drift.declared.hasProjectCheck : drift.live.hasProjectCheck,
            ),
          );
    return wanted ? grantAgain(drift, grants, grantOf(wanted)) : [];
  });
}

function grantAgain({ isPending }: Drift, grants: string, { orgId, roles, state }: Grant): Plan {
  if (state)
    return byHand(
      ["grants"],
      `A new grant is active at once. Grant the project to org ${orgId} in the Console, and deactivate that.`,
    );
  const step: Step = {
    title: `grant the project to org ${orgId}`,
    read: searchCall(grants),
    asChecked: [has("details"), lacks("grantedOrgId", orgId)],
    writes: [{ method: "POST", path: grants, body: { grantedOrgId: orgId, roleKeys: roles } }],
    asUndone: [has("grantedOrgId", orgId)],
  };
  if (isPending) return [step];
  return [
    step,
    ...byHand(
      ["grants"],
      `The grant to org ${orgId} comes back without its managers and its users' roles. That org must assign them again.`,
    ),
  ];
}

function withdraw(grants: string, { id, element, roles }: StoredGrant, checksForGrant: boolean): Step[] {
  const whileInactive = checksForGrant
    ? "While it is only inactive, they cannot log in to the project's apps."
    : "While it is only inactive, they can still log in, as the project does not check for a grant, and they keep the roles that they were given.";
  const { orgId, state } = grantOf(element);
  const path = `${grants}/${segment(id)}`;
  const deactivation: Step = {
    title: `deactivate the grant to org ${orgId}`,
    read: { method: "GET", path },
    asChecked: showing(roles, true),
    writes: [switchCall(path, false)],
    asUndone: [stateTest(false)],
    isOfUndeclared: true,
  };
  const removal: Step = {
    title: `remove the grant to org ${orgId}`,
    read: searchCall(grants),
    asChecked: [has("grantId", id)],
    writes: [{ method: "DELETE", path }],
    asUndone: [has("details"), lacks("grantedOrgId", orgId)],
    isOfUndeclared: true,
    destroys: `Removing a grant takes the project's roles for good from that org's users. ${whileInactive} It is still a finding.`,
  };
  return state ? [removal] : [deactivation, removal];
}

function mend(grants: string, { id, element, roles }: StoredGrant, wanted: Grant): Step[] {
  const path = `${grants}/${segment(id)}`;
  const read: Call = { method: "GET", path };
  const [isActive, wantsActive] = [!grantOf(element).state, !wanted.state];
  const widened = [...roles, ...wanted.roles.filter((role) => !roles.includes(role))];
  const extra = roles.filter((role) => !wanted.roles.includes(role));
  const setRoles = (roleKeys: readonly string[]): Call => ({ method: "PUT", path, body: { roleKeys } });
  const writes = [
    ...(widened.length > roles.length ? [setRoles(widened)] : []),
    ...(isActive === wantsActive ? [] : [switchCall(path, wantsActive)]),
  ];
  const reversible: Step = {
    title: `set the grant to org ${wanted.orgId}`,
    read,
    asChecked: showing(roles, isActive),
    writes,
    asUndone: showing(widened, wantsActive),
  };
  const narrowing: Step = {
    title: `take ${extra.join(", ")} out of the grant to org ${wanted.orgId}`,
    read,
    asChecked: showing(widened, wantsActive),
    writes: [setRoles(wanted.roles)],
    asUndone: showing(wanted.roles, wantsActive),
    destroys: "A role that leaves a grant is taken for good from that org's users.",
  };
  return [...(writes.length > 0 ? [reversible] : []), ...(extra.length > 0 ? [narrowing] : [])];
}

function showing(roles: readonly string[], isActive: boolean): Test[] {
  return [stateTest(isActive), holdsValue("grantedRoleKeys", roles)];
}

function stateTest(isActive: boolean): Test {
  return has("state", `PROJECT_GRANT_STATE_${isActive ? "ACTIVE" : "INACTIVE"}`);
}
