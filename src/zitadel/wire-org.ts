import * as z from "zod";
import { actionElement } from "../model/fields/org";
import type { Live, StoredAction } from "../model/live";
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
    stored: { orgId: id },
  }),
);

export type LiveAction = StoredAction;

const action = z.object({
  id: wireId,
  name: z.string().default(""),
  script: z.string().default(""),
  state: z.string().optional(),
  details: z.object({ sequence: wireCount }).optional(),
  timeout: z.string().optional(),
  allowedToFail: z.boolean().optional(),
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
        sequence: each.details?.sequence ?? 0,
        options: { timeout: each.timeout, allowedToFail: each.allowedToFail },
      })),
    ),
  );
