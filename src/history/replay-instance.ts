import { toSet } from "../model/field";
import type { LoggedEvent } from "../model/event";
import { webhooksField } from "../model/fields/instance";
import { type Hook, HOOKS } from "../model/fields/org";
import type { Value } from "../model/subject";
import { type Moment, resolved, type Timeline } from "../events/edits";

export function replayInstance(events: readonly LoggedEvent[]): Timeline {
  /** Undefined for a target that is deleted. */
  const endpoints = new Map<string, string | undefined>();
  const executions = new Map<Hook, readonly string[]>();
  const flat: Record<string, Value> = {};
  const moments = events.map((event): Moment => {
    const { type, aggregateId, facts } = event;
    Object.assign(flat, event.settings);
    // What counts then is the server's own configuration, which no event shows.
    if (type === "feature.instance.reset") delete flat.loginPage;
    if (facts.endpoint !== undefined || type === "target.removed") endpoints.set(aggregateId, facts.endpoint);
    for (const hook of HOOKS)
      if (type === "instance.added" || aggregateId === `function/${hook.call}`)
        executions.set(hook, facts.targetIds ?? []);
    const lists = HOOKS.flatMap((hook) => {
      const called = resolved(executions.get(hook), endpoints);
      return called ? [[webhooksField(hook), toSet(called)]] : [];
    });
    return { event, settings: { ...flat, ...Object.fromEntries(lists) } };
  });
  return { start: {}, moments };
}
