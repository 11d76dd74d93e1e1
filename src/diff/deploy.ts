import { type Declared, WITHHELD } from "../model/declared";
import { fieldOf } from "../model/fields";
import { grantOf, GRANTS } from "../model/fields/grants";
import type { Live } from "../model/live";
import type { Change } from "../model/report";
import { elementsOf, type Settings } from "../model/subject";
import { shownElement } from "./display";

/** Whether the next deploy ends a change. Undefined when no Terraform resource provisions the subject. */
export function isUndoneByDeploy(declared: Declared, change: Change, live: Live): boolean | undefined {
  const { deploy, id = live.id, planned, type } = declared;
  if (!deploy) return undefined;
  const field = fieldOf(type, change.field);
  // Terraform knows nothing of an app that was made in the place of its own.
  if (!field || id !== live.id) return false;
  if (planned === "destroy") return true;
  const written = deploy.writes[field.name];
  if (typeof written !== "object") return written !== undefined;
  // To ZITADEL, an empty list means "unchanged".
  if (!field.terraformElements) return written.length > 0;
  if (change.kind === "added" || isInactiveGrant(change, live.settings)) return false;
  return written.some((element) => [WITHHELD, shownElement(field, element)].includes(change.desired ?? ""));
}

/** The provider has no attribute for a grant's state. */
function isInactiveGrant(change: Change, { grants }: Settings): boolean {
  return elementsOf(grants).some((grant) => grantOf(grant).state && GRANTS.show(grant) === change.live);
}
