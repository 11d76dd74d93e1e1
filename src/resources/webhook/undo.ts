import { type Field, identityIn } from "../../model/field";
import { storedIn, type StoredTarget } from "../../model/stored";
import type { Settings, Value } from "../../model/subject";
import type { Step, Test } from "../../model/undo";
import { camelCase, maskUrl, segment } from "../../util/text";
import { namesIn } from "../events";
import {
  byHand,
  differs,
  type Drift,
  driftOfElement,
  has,
  holdsValue,
  inDeclaredOrder,
  lacks,
  type Plan,
  shownAs,
  sideOf,
  withSettings,
} from "../undo";
import { conditionOf, EXECUTIONS, TARGETS } from "./api";
import { CALL_LISTS, type CallList, TARGET_SETTINGS } from "./settings";

/** One execution, with its declared endpoints that are not called, and its called ones that are not declared. */
interface Execution {
  readonly list: CallList;
  readonly condition: string;
  readonly targets: readonly StoredTarget[];
  readonly gone: readonly string[];
  readonly come: readonly string[];
}

/** By a target's ID: the declared endpoint in whose place it is called. */
type Moves = ReadonlyMap<string, string>;

export function planWebhooks(drift: Drift): Plan {
  const executions = CALL_LISTS.flatMap((list) => executionsOf(drift, list));
  const moves: Moves = new Map(
    executions.flatMap((execution) => {
      const move = moveAt(drift, execution);
      return move && isMovedEverywhere(drift, executions, move) ? [move] : [];
    }),
  );
  return [
    ...(storedIn(drift.stored, "webhooks")?.targets ?? []).flatMap((target) =>
      mendTarget(drift, executions, target, moves.get(target.id)),
    ),
    ...executions.flatMap((execution) => planExecution(drift, execution, moves)),
  ];
}

function executionsOf(drift: Drift, list: CallList): Execution[] {
  const { executions = [], targets = [] } = storedIn(drift.stored, "webhooks") ?? {};
  const [gone, come] = [
    sideOf(drift, list.calls, "desired").map(list.partsOf),
    sideOf(drift, list.calls, "live").map(list.partsOf),
  ];
  const conditions = new Set([
    ...executions.map(({ id }) => id).filter(list.has),
    ...gone.map(({ condition }) => condition),
  ]);
  return [...conditions].map((condition) => {
    const endpoints = (calls: typeof gone): string[] =>
      calls.flatMap((call) => (call.condition === condition ? call.endpoint : []));
    const ids = executions.find(({ id }) => id === condition)?.targetIds ?? [];
    return {
      list,
      condition,
      targets: ids.flatMap((id) => targets.filter((each) => each.id === id)),
      gone: endpoints(gone),
      come: endpoints(come),
    };
  });
}

function targetWith({ stored }: Drift, endpoint: string): StoredTarget | undefined {
  return storedIn(stored, "webhooks")?.targets.find((target) => target.endpoint === endpoint);
}

function moveAt(drift: Drift, { targets, gone, come }: Execution): [id: string, to: string] | undefined {
  const [to, ...otherGone] = gone;
  const [moved, ...otherCome] = targets.filter(({ endpoint }) => come.includes(endpoint));
  return to && moved && otherGone.length + otherCome.length === 0 && !targetWith(drift, to)
    ? [moved.id, to]
    : undefined;
}

/** A target that also serves something else is not ours to point elsewhere. */
function isMovedEverywhere(
  drift: Drift,
  executions: readonly Execution[],
  [id, to]: [string, string],
): boolean {
  return (storedIn(drift.stored, "webhooks")?.executions ?? [])
    .filter(({ targetIds }) => targetIds.includes(id))
    .every((stored) => {
      const execution = executions.find(({ condition }) => condition === stored.id);
      return execution !== undefined && moveAt(drift, execution)?.join() === [id, to].join();
    });
}

/** An update changes only what it is given. */
function mendTarget(
  drift: Drift,
  executions: readonly Execution[],
  target: StoredTarget,
  to: string | undefined,
): Plan {
  const endpoint = to ?? target.endpoint;
  const wanted: Record<string, Value> = {};
  for (const { list, condition, targets, gone } of executions) {
    if (!targets.includes(target) && !gone.includes(endpoint)) continue;
    const own = driftOfElement(
      drift,
      list.calls.name,
      identityIn(list.calls, list.element(condition, endpoint)),
    );
    // A target that was moved or taken out has had its settings compared with nothing.
    for (const [name, value] of Object.entries(own.declared))
      if (!own.sensitive.includes(name) && (differs(own, name) || !(name in own.live))) wanted[name] = value;
  }
  const changed = TARGET_SETTINGS.filter(
    ({ name }) => name in wanted && wanted[name] !== target.settings[name],
  );
  if (changed.length === 0 && to === undefined) return [];

  const path = `${TARGETS}/${segment(target.id)}`;
  const after = { ...target.settings, ...wanted };
  const isOfType = ({ name }: Field): boolean => name === "targetType" || name === "interruptOnError";
  const body = withSettings(
    { ...(to && { endpoint }), ...(changed.some(isOfType) && typeOf(after)) },
    changed.filter((field) => !isOfType(field)),
    after,
  );
  // ZITADEL takes a first update to false for no change, unless an update to true came before.
  const first =
    changed.some(({ name }) => name === "interruptOnError") &&
    !after.interruptOnError &&
    after.targetType !== "rest_async"
      ? [typeOf({ ...after, interruptOnError: true })]
      : [];
  const showing = (url: string, settings: Settings): Test[] => [
    // The script is to hold no credential but a declared one.
    ...(to
      ? url === endpoint || url === maskUrl(url)
        ? [has("endpoint", url)]
        : [has("endpoint"), lacks("endpoint", endpoint)]
      : []),
    ...changed.flatMap((field) =>
      field.name === "targetType"
        ? [has(camelCase(String(settings.targetType)))]
        : field.name === "payloadType" && settings.payloadType === "json"
          ? [lacks("payloadType", "PAYLOAD_TYPE_JWT"), lacks("payloadType", "PAYLOAD_TYPE_JWE")]
          : shownAs(field, settings[field.name] ?? ""),
    ),
  ];
  const step: Step = {
    title: `set the ${[...(to ? ["endpoint"] : []), ...namesIn(changed)].join(", ")} of the target ${target.id}`,
    read: { method: "GET", path },
    asChecked: showing(target.endpoint, target.settings),
    writes: [...first, body].map((each) => ({ method: "POST", path, body: each })),
    asUndone: showing(endpoint, after),
  };
  const advice = `The target ${target.id} keeps its signing key, which whoever moved or made it can read. Renew the key, and give it to the receiver.`;
  return to && !drift.isPending ? [step, { advice }] : [step];
}

/** The API has the type as a key, which holds `interruptOnError`. */
function typeOf({ targetType, interruptOnError }: Settings): Record<string, unknown> {
  return { [camelCase(String(targetType))]: targetType === "rest_async" ? {} : { interruptOnError } };
}

/** An undeclared target is no longer called, and is kept for whoever wants to read it. */
function planExecution(
  drift: Drift,
  { list, condition, targets, gone, come }: Execution,
  moves: Moves,
): Plan {
  const endpointOf = ({ id, endpoint }: StoredTarget): string => moves.get(id) ?? endpoint;
  const kept = targets.filter((target) => !come.includes(endpointOf(target)));
  const missing = gone.filter((endpoint) => !kept.some((target) => endpointOf(target) === endpoint));
  const called = [...kept, ...missing.flatMap((endpoint) => targetWith(drift, endpoint) ?? [])];
  const before = targets.map(({ id }) => id);
  const after = inDeclaredOrder(drift, list.order.name, called, (target) =>
    identityIn(list.calls, list.element(condition, endpointOf(target))),
  ).map(({ id }) => id);
  const step: Step = {
    title: `set the targets of the execution ${condition}`,
    read: {
      method: "POST",
      path: `${EXECUTIONS}/search`,
      body: { filters: [{ inConditionsFilter: { conditions: [conditionOf(condition)] } }] },
    },
    asChecked: calling(before),
    writes: [
      { method: "PUT", path: EXECUTIONS, body: { condition: conditionOf(condition), targets: after } },
    ],
    asUndone: calling(after),
    isOfUndeclared: before.some((id) => !after.includes(id)) || undefined,
  };
  const unseen = missing
    .filter((endpoint) => !targetWith(drift, endpoint))
    .flatMap((endpoint) =>
      byHand(
        [list.calls.name],
        `No target has the endpoint ${maskUrl(endpoint)}. ${drift.isProvisioned ? "Deploy again, or make" : "Make"} one in the Console and add it to the execution. A new target has a new signing key.`,
      ),
    );
  return [...(before.join() === after.join() ? [] : [step]), ...unseen];
}

function calling(targetIds: readonly string[]): Test[] {
  return [has("pagination"), holdsValue("targets", targetIds)];
}
