import { shownElement } from "../compare/sensitive";
import { fieldOf } from "../model/fields";
import { actionOf, actionsField, type Hook, HOOKS } from "../model/fields/org";
import type { StoredAction } from "../model/live";
import { elementsOf } from "../model/subject";
import type { Call, Step, Test } from "../model/undo";
import { segment } from "../util/text";
import { beyond, type Drift, type Plan, sideOf, stateEdits, switchCall } from "./drift";
import { has } from "./reply";

const ORG = "/management/v1/orgs/me";

/** A declared action that does not run, with the live one that it has become. */
interface Lost {
  readonly element: string;
  readonly action?: StoredAction;
}

/** The actions are safe before the org is switched on. */
export function planOrg(drift: Drift): Plan {
  const lost = HOOKS.map((hook) => ({ hook, lost: lostAt(drift, hook) }));
  // An action that runs at two triggers is mended once.
  const byAction = new Map(lost.flatMap((each) => each.lost).map((each) => [each.action?.id, each]));
  return [
    ...[...byAction.values()].flatMap(mendAction),
    ...lost.flatMap((each) => planTrigger(drift, each.hook, each.lost)),
    ...stateEdits(drift, ORG, "ORG_STATE_").map(({ write, asUndone }): Step => ({
      title: "put back state",
      read: { method: "GET", path: ORG },
      asChecked: [has("state", `ORG_STATE_${String(drift.live.state).toUpperCase()}`)],
      writes: [write],
      asUndone,
    })),
  ];
}

function changed(drift: Drift, hook: Hook, side: "desired" | "live"): string[] {
  const field = fieldOf("org", actionsField(hook));
  if (!field) return [];
  const shown = sideOf(drift, field.name, side);
  return elementsOf((side === "live" ? drift.live : drift.declared)[field.name]).filter((element) =>
    shown.includes(String(shownElement(field, element))),
  );
}

/** An action is known by its name, or where it was renamed, by its script. */
function lostAt(drift: Drift, hook: Hook): Lost[] {
  const actions = drift.stored.actions ?? [];
  const undeclared = changed(drift, hook, "live");
  return changed(drift, hook, "desired").map((element) => {
    const { name, script } = actionOf(element);
    const here = actions.filter(({ trigger }) => trigger === hook.trigger);
    const action =
      here.find((each) => actionOf(each.element).name === name) ??
      actions.find((each) => each.element === element && each.active) ??
      here.find((each) => undeclared.includes(each.element) && actionOf(each.element).script === script);
    return { element, action };
  });
}

function mendAction({ element, action }: Lost): Step[] {
  if (!action) return [];
  const path = `/management/v1/actions/${segment(action.id)}`;
  const { name, script } = actionOf(element);
  const was = actionOf(action.element);
  const update: Call = { method: "PUT", path, body: { name, script, ...action.options } };
  const writes = [
    ...(element === action.element ? [] : [update]),
    ...(action.active ? [] : [switchCall(path, true)]),
  ];
  if (writes.length === 0) return [];
  const texts: Test[] = [
    has("name", name),
    ...(was.script === script && was.name === name ? [] : [has("script", script)]),
  ];
  return [
    {
      title: `put back the action ${name}`,
      read: { method: "GET", path },
      asChecked: [has("sequence", String(action.sequence))],
      writes,
      asUndone: [has("state", "ACTION_STATE_ACTIVE"), ...texts],
      isSensitive: element !== action.element || undefined,
    },
  ];
}

/** An undeclared action is taken out of the flow, and kept for whoever wants to read it. */
function planTrigger(drift: Drift, hook: Hook, lost: readonly Lost[]): Plan {
  const { flow, trigger } = hook;
  const field = actionsField(hook);
  const undeclared = changed(drift, hook, "live");
  const mended = lost.flatMap(({ action }) => action?.id ?? []);
  const here = (drift.stored.actions ?? []).filter((action) => action.trigger === trigger);
  const before = here.map(({ id }) => id);
  const kept = here.filter(({ element }) => !undeclared.includes(element)).map(({ id }) => id);
  const after = [...new Set([...before, ...mended])].filter((id) => kept.includes(id) || mended.includes(id));
  const step: Step = {
    title: `put back the actions of ${field}`,
    read: { method: "GET", path: `/management/v1/flows/${flow}` },
    asChecked: [has("flow"), { trigger, runs: before }],
    writes: [
      { method: "POST", path: `/management/v1/flows/${flow}/trigger/${trigger}`, body: { actionIds: after } },
    ],
    asUndone: [has("flow"), { trigger, runs: after }],
  };
  const unseen = lost.flatMap(({ element, action }) =>
    action
      ? []
      : beyond(
          [field],
          `The action ${actionOf(element).name} was deleted or taken out of its flow, so the check did not see it. Deploy it again, or add it to the flow in the Console.`,
        ),
  );
  return [...(before.join() === after.join() ? [] : [step]), ...unseen];
}
