import { always, byDirection } from "../severity";
import type { Field } from "../field";

/** The IDs of an app's keys that have not expired. */
export const KEYS_FIELD: Field = {
  name: "keys",
  types: ["oidc", "api"],
  kind: "set",
  default: [],
  optional: true,
  wire: "keys",
  terraformElements: true,
  group: "client-auth",
  risk: byDirection(
    always("critical", "Whoever holds this key can act as the app."),
    always("high", "The client that signs with this key is refused."),
  ),
};
