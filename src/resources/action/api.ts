import * as z from "zod";
import { joinParts, type LivePart } from "../../model/live";
import type { StoredAction } from "../../model/stored";
import { checkOwner } from "../../zitadel/errors";
import type { InstanceReader } from "../../zitadel/reader";
import { wireCount, wireId, wireName } from "../../zitadel/schemas";
import { replyReader } from "../reply";
import type { FoundSubject } from "../resource";
import { ACTION_SETTINGS, actionElement, TRIGGERS, triggerSettings } from "./settings";

const readAction = replyReader(
  ACTION_SETTINGS,
  ["id", "details", "state", "name", "script"],
  "tokenActions.",
);
const wireAction = z
  .looseObject({
    id: wireId,
    name: z.string().default(""),
    script: z.string().default(""),
    state: z.string().optional(),
    details: z.object({ sequence: wireCount }).optional(),
  })
  .transform((action, context) => ({
    ...readAction(action, context),
    id: action.id,
    script: action.script,
    active: action.state !== "ACTION_STATE_INACTIVE",
    element: actionElement(action),
    sequence: action.details?.sequence ?? 0,
  }));

const readFlow = replyReader([], ["type", "details", "state", "triggerActions"], "flow.");
const readTrigger = replyReader([], ["triggerType", "actions"], "flow.triggerActions.");
const flowReply = z.object({
  flow: z
    .looseObject({
      details: z.object({ resourceOwner: wireName }).optional(),
      triggerActions: z
        .array(
          z.looseObject({
            triggerType: z.object({ id: z.coerce.number() }),
            actions: z.array(wireAction).default([]),
          }),
        )
        .default([]),
    })
    .transform((flow, context) => ({
      ...joinParts([
        readFlow(flow, context),
        ...flow.triggerActions.map((each) => readTrigger(each, context)),
      ]),
      owner: flow.details?.resourceOwner,
      actions: flow.triggerActions.flatMap(({ triggerType, actions }) =>
        actions.map((each): StoredAction => ({ ...each, trigger: triggerType.id })),
      ),
    })),
});

export async function getFlow(
  reader: InstanceReader,
  orgId: string | undefined,
  flow: number,
): Promise<z.infer<typeof flowReply>["flow"]> {
  const reply = await reader.get({ path: `/management/v1/flows/${flow}`, orgId }, flowReply);
  checkOwner(orgId, reply.flow.owner);
  return reply.flow;
}

export async function readActions({ reader, ref }: FoundSubject): Promise<LivePart> {
  const parts = await Promise.all(
    TRIGGERS.map(async (trigger) => {
      const flow = await getFlow(reader, ref.orgId, trigger.hook.flow);
      const actions = flow.actions.filter((each) => each.trigger === trigger.hook.trigger);
      return {
        actions,
        settings: triggerSettings(trigger, actions),
        notCompared: [flow, ...actions].flatMap(({ notCompared = [] }) => notCompared),
      };
    }),
  );
  return {
    ...joinParts(parts),
    stored: [{ kind: "actions", actions: parts.flatMap(({ actions }) => actions) }],
  };
}
