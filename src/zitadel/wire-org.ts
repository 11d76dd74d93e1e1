import * as z from "zod";
import { actionElement } from "../model/fields/org";
import type { Live } from "../model/live";
import { both, wireCount, wireId, wireSettings } from "./wire";

const identity = z.object({
  id: wireId,
  name: z.string().default(""),
  details: z.object({ sequence: wireCount }),
});

export const wireOrg = both(identity, wireSettings("org", "org")).transform(
  ([{ id, name, details }, settings]): Live => ({
    type: "org",
    id,
    name,
    orgId: id,
    sequence: details.sequence,
    settings,
  }),
);

/** An action where a flow runs it. */
export interface LiveAction {
  readonly id: string;
  readonly trigger: number;
  readonly active: boolean;
  readonly element: string;
}

const action = z.object({
  id: wireId,
  name: z.string().default(""),
  script: z.string().default(""),
  state: z.string().optional(),
});

export const wireFlow = z
  .object({
    triggerActions: z
      .array(
        z.object({ triggerType: z.object({ id: z.coerce.number() }), actions: z.array(action).default([]) }),
      )
      .default([]),
  })
  .transform(({ triggerActions }) =>
    triggerActions.flatMap(({ triggerType, actions }) =>
      actions.map((each): LiveAction => ({
        id: each.id,
        trigger: triggerType.id,
        active: each.state !== "ACTION_STATE_INACTIVE",
        element: actionElement(each),
      })),
    ),
  );
