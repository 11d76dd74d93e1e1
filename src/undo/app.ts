import { FIELDS_OF } from "../model/fields";
import type { ManualStep, Call, Step } from "../model/undo";
import { segment } from "../util/text";
import {
  beyond,
  differs,
  type Drift,
  type Edit,
  inOneStep,
  type Plan,
  restored,
  sideOf,
  stateEdits,
} from "./drift";
import { appPath } from "./paths";
import { has } from "./reply";
import { restoredValues, rewrite } from "./rewrite";
import { samlEdits } from "./saml";
import { withWritableLists } from "./uri-lists";

/** What no update can change. */
const FIXED: Readonly<Record<string, string>> = {
  appId:
    "The declared app was deleted, and ZITADEL cannot bring one back. If the app that has its name is yours, declare its ID and give your clients its credentials. If not, delete it and make yours again.",
  type: "An app cannot change its type. Delete it and make it again, or declare it as it is.",
  clientId: "ZITADEL cannot change a client ID. Declare the live one, and give it to the app's clients.",
  version: "ZITADEL's update does not take it. Make the app again, or declare the live value.",
};

export function planApp(drift: Drift): Plan {
  const path = appPath(drift);
  const fixed = Object.entries(FIXED).flatMap(([field, advice]) =>
    differs(drift, field) ? [{ field, advice }] : [],
  );
  // The app is safe before it is switched on. A name can be taken, so it comes last and holds nothing up.
  const edits = [...configEdits(drift), ...stateEdits(drift, path, "APP_STATE_"), ...nameEdits(drift)];
  return [...fixed, ...planKeys(drift), ...inOneStep(drift, path, edits)];
}

function configEdits(drift: Drift): (Edit | ManualStep)[] {
  if (drift.type === "saml") return samlEdits(drift);
  const fields = FIELDS_OF[drift.type].filter(({ name, wire }) => wire === undefined && !(name in FIXED));
  const { values, left } = withWritableLists(drift, restoredValues(drift, fields));
  return [...rewrite(drift, `${appPath(drift)}/${drift.type}_config`, values), ...left];
}

function nameEdits(drift: Drift): Edit[] {
  if (!differs(drift, "name")) return [];
  const name = restored(drift, "name");
  const write = { method: "PUT", path: appPath(drift), body: { name } } as const;
  return [{ fields: ["name"], write, asUndone: [has("name", name)] }];
}

function planKeys(drift: Drift): Plan {
  const gone = sideOf(drift, "keys", "desired").map(
    (id) =>
      `The key ${id} cannot be brought back. Make a new one, give it to the client, and declare its ID.`,
  );
  const unlisted =
    "Once the app signs in another way, ZITADEL lists none of its keys, yet they still work. Delete those that are not yours.";
  return [
    ...sideOf(drift, "keys", "live").map((id) => removeKey(drift, id)),
    ...[...gone, ...(hidesKeys(drift) ? [unlisted] : [])].flatMap((advice) => beyond(["keys"], advice)),
  ];
}

/** ZITADEL lists no key of an app that signs in another way. */
function hidesKeys(drift: Drift): boolean {
  return drift.live.authMethodType === "private_key_jwt" && differs(drift, "authMethodType");
}

function removeKey(drift: Drift, id: string): Step {
  const path = appPath(drift);
  const app: Call = { method: "GET", path };
  return {
    title: `delete the key ${id}`,
    read: { method: "POST", path: `${path}/keys/_search`, body: {} },
    // A key cannot be edited, so one that an earlier run has hidden is deleted unseen.
    asChecked: [hidesKeys(drift) ? has("details") : has("id", id)],
    writes: [{ method: "DELETE", path: `${path}/keys/${segment(id)}` }],
    asUndone: [has("details"), { read: app }, { has: '_PRIVATE_KEY_JWT"' }],
    destroys:
      "A key cannot be switched off, only deleted for good. Until then, whoever holds it can act as the app.",
  };
}
