import * as z from "zod";
import { joinParts, type LivePart } from "../../model/live";
import type { StoredExecution, StoredTarget } from "../../model/stored";
import { UserError } from "../../util/errors";
import { v2PageOf, whole } from "../../zitadel/paging";
import { wireId } from "../../zitadel/schemas";
import { replyReader } from "../reply";
import type { FoundSubject } from "../resource";
import { CALL_LISTS, callSettings, TARGET_SETTINGS } from "./settings";

export const [EXECUTIONS, TARGETS] = ["/v2/actions/executions", "/v2/actions/targets"];

/** A condition as one text. `picks` has what the API and the provider both narrow an execution by. */
export function conditionId(type: string, picks: Readonly<Record<string, unknown>>): string {
  const text = (key: string): string => (typeof picks[key] === "string" ? picks[key] : "");
  const group = text("group") && `${text("group").replace(/\.?\*?$/, "")}.*`;
  const picked =
    text("name") || text("method").replace(/^\//, "") || text("service") || text("event") || group;
  return picked ? `${type}/${picked}` : type;
}

/** The other way round, as the API takes it. */
export function conditionOf(id: string): Record<string, Record<string, string | boolean>> {
  const [type = "", ...rest] = id.split("/");
  const picked = rest.join("/");
  if (picked === "") return { [type]: { all: true } };
  if (type === "function") return { function: { name: picked } };
  if (type === "event")
    return { event: picked.endsWith(".*") ? { group: picked.slice(0, -2) } : { event: picked } };
  return { [type]: rest.length > 1 ? { method: `/${picked}` } : { service: picked } };
}

const readExecution = replyReader([], ["condition", "targets", "creationDate", "changeDate"], "executions.");
const executionPage = v2PageOf(
  "executions",
  z
    .looseObject({
      condition: z.record(z.string(), z.looseObject({})),
      targets: z.array(z.string()).default([]),
    })
    .transform((row, context): StoredExecution => {
      const [[type, picks] = ["", {}]] = Object.entries(row.condition);
      return { ...readExecution(row, context), id: conditionId(type, picks), targetIds: row.targets };
    }),
);

/** The reply also holds the target's signing key, which stops here. */
const readTarget = replyReader(
  TARGET_SETTINGS,
  ["id", "endpoint", "signingKey", "creationDate", "changeDate"],
  "targets.",
);
const typeOptions = z.looseObject({}).optional();
const targetPage = v2PageOf(
  "targets",
  z
    .looseObject({
      id: wireId,
      endpoint: z.string(),
      restWebhook: typeOptions,
      restCall: typeOptions,
      restAsync: typeOptions,
    })
    .transform(({ restWebhook, restCall, restAsync, ...target }, context): StoredTarget => {
      const targetType = restCall ? "rest_call" : restAsync ? "rest_async" : "rest_webhook";
      return {
        ...readTarget({ ...target, ...(restWebhook ?? restCall ?? restAsync), targetType }, context),
        id: target.id,
        endpoint: target.endpoint,
      };
    }),
);

export async function readWebhooks({
  reader: { client },
  ref: { orgId },
  declared,
}: FoundSubject): Promise<LivePart> {
  const executions = whole(
    await client.listV2({ path: `${EXECUTIONS}/search`, orgId }, executionPage),
    "the instance's executions",
  );
  const targets = whole(
    await client.listV2({ path: `${TARGETS}/search`, orgId }, targetPage),
    "the instance's targets",
  );
  const called = ({ targetIds }: StoredExecution): StoredTarget[] =>
    targetIds.map((id) => {
      const target = targets.find((each) => each.id === id);
      if (!target)
        throw new UserError(
          "An execution calls a target that ZITADEL does not list. Check again in a minute.",
        );
      return target;
    });
  const wanted = CALL_LISTS.filter(
    ({ calls, order }) => !declared || calls.name in declared || order.name in declared,
  );
  const parts = wanted.map((list) => {
    const own = executions.filter(({ id }) => list.has(id));
    return {
      settings: callSettings(
        list,
        own.map((each) => [each.id, called(each)]),
      ),
      notCompared: [...own, ...own.flatMap(called)].flatMap(({ notCompared = [] }) => notCompared),
    };
  });
  return { ...joinParts(parts), stored: [{ kind: "webhooks", executions, targets }] };
}
