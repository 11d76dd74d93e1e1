import { webhooksField } from "../model/fields/instance";
import { type Hook, HOOKS } from "../model/fields/org";
import type { Step, Test } from "../model/undo";
import { segment } from "../util/text";
import { beyond, type Drift, type Plan, sideOf } from "./drift";
import { has, holds } from "./reply";

const EXECUTIONS = "/v2/actions/executions";

/** A target that is called in place of one declared endpoint. */
interface Move {
  readonly id: string;
  readonly from: string;
  readonly to: string;
}

export function planWebhooks(drift: Drift): Plan {
  const moves = new Map(HOOKS.flatMap((hook) => moveAt(drift, hook) ?? []).map((move) => [move.id, move]));
  const safe = [...moves.values()].filter((move) => isMovedEverywhere(drift, move));
  return [...safe.flatMap(moveBack), ...HOOKS.flatMap((hook) => planExecution(drift, hook, safe))];
}

function targetsAt({ stored }: Drift, hook: Hook): string[] {
  return (stored.executions ?? [])
    .filter(({ call }) => call === hook.call)
    .flatMap(({ targetIds }) => targetIds);
}

function targetWith({ stored }: Drift, endpoint: string): string | undefined {
  return [...(stored.endpoints ?? [])].find(([, each]) => each === endpoint)?.[0];
}

function moveAt(drift: Drift, hook: Hook): Move | undefined {
  const [to, ...otherGone] = sideOf(drift, webhooksField(hook), "desired");
  const come = sideOf(drift, webhooksField(hook), "live");
  const [id, ...otherCome] = targetsAt(drift, hook).filter((each) =>
    come.includes(drift.stored.endpoints?.get(each) ?? ""),
  );
  const [from] = come;
  if (!to || !id || !from || otherGone.length + otherCome.length > 0 || targetWith(drift, to))
    return undefined;
  return { id, from, to };
}

/** A target that also serves something else is not ours to point elsewhere. */
function isMovedEverywhere(drift: Drift, { id, to }: Move): boolean {
  return (drift.stored.executions ?? [])
    .filter(({ targetIds }) => targetIds.includes(id))
    .every(({ call }) =>
      HOOKS.some(
        (hook) => hook.call === call && moveAt(drift, hook)?.to === to && moveAt(drift, hook)?.id === id,
      ),
    );
}

function moveBack({ id, from, to }: Move): Plan {
  const path = `/v2/actions/targets/${segment(id)}`;
  const step: Step = {
    title: `put back the endpoint of the target ${id}`,
    read: { method: "GET", path },
    asChecked: [has("endpoint", from)],
    writes: [{ method: "POST", path, body: { endpoint: to } }],
    asUndone: [has("endpoint", to)],
  };
  const advice = `The target ${id} keeps its signing key, which whoever moved or made it can read. Renew the key, and give it to the receiver.`;
  return [step, { advice }];
}

/** An undeclared target is no longer called, and is kept for whoever wants to read it. */
function planExecution(drift: Drift, hook: Hook, moves: readonly Move[]): Plan {
  const field = webhooksField(hook);
  const before = targetsAt(drift, hook);
  if (moves.some(({ id }) => before.includes(id))) return [];
  const undeclared = sideOf(drift, field, "live");
  const gone = sideOf(drift, field, "desired");
  const after = [
    ...before.filter((id) => !undeclared.includes(drift.stored.endpoints?.get(id) ?? "")),
    ...gone.flatMap((endpoint) => targetWith(drift, endpoint) ?? []),
  ];
  const condition = { function: { name: hook.call } };
  const step: Step = {
    title: `put back the targets of ${field}`,
    read: {
      method: "POST",
      path: `${EXECUTIONS}/search`,
      body: { filters: [{ inConditionsFilter: { conditions: [condition] } }] },
    },
    asChecked: calling(before),
    writes: [{ method: "PUT", path: EXECUTIONS, body: { condition, targets: after } }],
    asUndone: calling(after),
  };
  const unseen = gone
    .filter((endpoint) => !targetWith(drift, endpoint))
    .flatMap((endpoint) =>
      beyond(
        [field],
        `The target for ${endpoint} was deleted, moved or taken out of its execution. Deploy it again, or add it in the Console. A new target has a new signing key.`,
      ),
    );
  return [...(before.join() === after.join() ? [] : [step]), ...unseen];
}

function calling(targetIds: readonly string[]): Test[] {
  return [has("pagination"), holds("targets", targetIds)];
}
