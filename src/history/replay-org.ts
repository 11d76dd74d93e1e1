import { toSet } from "../model/field";
import type { LoggedEvent } from "../model/event";
import { type Action, actionElement, actionsField, type Hook, HOOKS } from "../model/fields/org";
import type { Settings } from "../model/subject";
import { type Moment, resolved, stateAfter, type Timeline } from "../events/edits";

/** Undefined for one that is deleted. */
type Actions = Map<string, (Action & { readonly active: boolean }) | undefined>;

export function replayOrg(events: readonly LoggedEvent[]): Timeline {
  const actions: Actions = new Map();
  const triggers = new Map<Hook, readonly string[]>();
  let state: Settings = {};
  const moments = events.map((event): Moment => {
    state = { ...state, ...stateAfter(event, "org") };
    if (event.type.startsWith("action.")) applyToAction(actions, event);
    for (const hook of HOOKS) {
      const ids = actionIdsAfter(event, hook);
      if (ids) triggers.set(hook, ids);
    }
    const lists = HOOKS.flatMap((hook) => {
      const running = resolved(triggers.get(hook), actions)?.filter(({ active }) => active);
      return running ? [[actionsField(hook), toSet(running.map(actionElement))]] : [];
    });
    return { event, settings: { ...state, ...Object.fromEntries(lists) } };
  });
  return { start: {}, moments };
}

/** What an event makes a hook run, if it says. An action that is deleted drops out by itself. */
function actionIdsAfter(
  { type, facts }: LoggedEvent,
  { flow, trigger }: Hook,
): readonly string[] | undefined {
  if (type === "org.added" || (type === "org.flow.cleared" && facts.flowType === flow)) return [];
  const setsIt =
    type === "org.flow.trigger_actions.set" && facts.flowType === flow && facts.triggerType === trigger;
  return setsIt ? (facts.actionIDs ?? []) : undefined;
}

function applyToAction(actions: Actions, { type, aggregateId: id, facts }: LoggedEvent): void {
  const action = type === "action.added" ? { name: "", script: "", active: true } : actions.get(id);
  if (type === "action.removed") actions.set(id, undefined);
  else if (action)
    actions.set(id, {
      name: facts.name ?? action.name,
      script: facts.script ?? action.script,
      active: type === "action.reactivated" || (action.active && type !== "action.deactivated"),
    });
}
