import type { Field } from "../../model/field";
import type { Call, Step } from "../../model/undo";
import { segment } from "../../util/text";
import { appPath } from "../app/api";
import { byHand, differs, type Drift, has, lacks, type Plan, sideOf } from "../undo";

export function planKeys(drift: Drift, keys: Field): Plan {
  const gone = sideOf(drift, keys, "desired").map(
    (id) => `No script can make the key ${id}. Make a new one, give it to the client, and declare its ID.`,
  );
  const unlisted =
    "Once the app signs in another way, ZITADEL lists none of its keys, yet they still work. Delete those that are not yours.";
  return [
    ...sideOf(drift, keys, "live").map((id) => removeKey(drift, id)),
    ...[...gone, ...(hidesKeys(drift) ? [unlisted] : [])].flatMap((advice) => byHand(["keys"], advice)),
  ];
}

/** ZITADEL lists no key of an app that signs in another way. */
function hidesKeys(drift: Drift): boolean {
  return drift.live.authMethodType === "private_key_jwt" && differs(drift, "authMethodType");
}

function removeKey(drift: Drift, id: string): Step {
  const path = appPath(drift.projectId, drift.id);
  const app: Call = { method: "GET", path };
  return {
    title: `delete the key ${id}`,
    read: { method: "POST", path: `${path}/keys/_search`, body: {} },
    // A key cannot be edited, so one that an earlier run has hidden is deleted unseen.
    asChecked: [hidesKeys(drift) ? has("details") : has("id", id)],
    writes: [{ method: "DELETE", path: `${path}/keys/${segment(id)}` }],
    asUndone: [
      has("details"),
      lacks("id", id),
      ...(hidesKeys(drift) ? [] : [{ read: app }, { has: '_PRIVATE_KEY_JWT"' }]),
    ],
    isOfUndeclared: true,
    destroys:
      "A key cannot be switched off, only deleted for good. Until then, whoever holds it can act as the app.",
  };
}
