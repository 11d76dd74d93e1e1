import type { Field } from "../../model/field";
import { type StoredAction, storedIn } from "../../model/stored";
import { elementsOf } from "../../model/subject";
import type { Call, Step } from "../../model/undo";
import { segment } from "../../util/text";
import {
  byHand,
  differs,
  type Drift,
  driftOfElement,
  has,
  inDeclaredOrder,
  IS_UNKNOWN,
  type Plan,
  shownAs,
  sideOf,
  switchCall,
  unknownKeysOf,
  withSettings,
  wouldOverwrite,
} from "../undo";
import { ACTION_SETTINGS, actionOf, type Trigger, TRIGGERS } from "./settings";

/** A declared action, with the live one that it has become. */
interface Match {
  readonly element: string;
  readonly action?: StoredAction;
  /** Its own settings, as declared and as live. */
  readonly own: Drift;
}

export function planActions(drift: Drift): Plan {
  const triggers = TRIGGERS.map((trigger) => ({ trigger, matches: matchesAt(drift, trigger) }));
  // An action that runs at two triggers is mended once.
  const byAction = new Map(triggers.flatMap(({ matches }) => matches).map((each) => [each.action?.id, each]));
  return [
    ...[...byAction.values()].flatMap(mendAction),
    ...triggers.flatMap(({ trigger, matches }) => planTrigger(drift, trigger, matches)),
  ];
}

/** The declared actions that do not run as declared. One is known by its name, or where it was renamed, by its script. */
function matchesAt(drift: Drift, { hook, actions: field }: Trigger): Match[] {
  const actions = storedIn(drift.stored, "actions")?.actions ?? [];
  const here = actions.filter(({ trigger }) => trigger === hook.trigger);
  const [lost, undeclared] = [sideOf(drift, field, "desired"), sideOf(drift, field, "live")];
  return elementsOf(drift.declared[field.name]).flatMap((declared) => {
    const { name, script } = actionOf(declared);
    const own = driftOfElement(drift, field.name, name);
    const isLost = lost.includes(declared);
    if (!isLost && own.changes.length === 0) return [];
    const action =
      here.find((each) => actionOf(each.element).name === name) ??
      actions.find((each) => each.element === declared && each.active) ??
      here.find((each) => undeclared.includes(each.element) && actionOf(each.element).script === script);
    // A script whose change is ignored stays as it is live.
    return { element: isLost ? declared : (action?.element ?? declared), action, own };
  });
}

function mendAction({ element, action, own }: Match): Plan {
  if (!action) return [];
  const path = `/management/v1/actions/${segment(action.id)}`;
  const { name, script } = actionOf(element);
  // An action that was renamed or switched off has had its settings compared with nothing.
  const isToRestore = ({ name: setting }: Field): boolean =>
    !own.sensitive.includes(setting) &&
    setting in own.declared &&
    (differs(own, setting) || !(setting in own.live));
  const changed = ACTION_SETTINGS.filter(
    (field) => isToRestore(field) && own.declared[field.name] !== action.settings[field.name],
  );
  const settings = {
    ...action.settings,
    ...Object.fromEntries(changed.map((field) => [field.name, own.declared[field.name] ?? ""])),
  };
  const update: Call = {
    method: "PUT",
    path,
    body: withSettings({ name, script }, ACTION_SETTINGS, settings),
  };
  const isEdited = element !== action.element || changed.length > 0;
  const writes = [...(isEdited ? [update] : []), ...(action.active ? [] : [switchCall(path, true)])];
  if (writes.length === 0) return [];
  const unknown = unknownKeysOf(action);
  if (isEdited && unknown.length > 0)
    return wouldOverwrite([`the action ${name}`], unknown.join(", "), IS_UNKNOWN);
  return [
    {
      title: `set the action ${name}`,
      read: { method: "GET", path },
      asChecked: [has("sequence", String(action.sequence))],
      writes,
      asUndone: [
        has("state", "ACTION_STATE_ACTIVE"),
        has("name", name),
        ...(element === action.element ? [] : [has("script", script)]),
        ...changed.flatMap((field) => shownAs(field, settings[field.name] ?? "")),
      ],
      isSensitive: isEdited || undefined,
    },
  ];
}

/** An undeclared action is taken out of the flow, and kept for whoever wants to read it. */
function planTrigger(
  drift: Drift,
  { hook, actions: field, order }: Trigger,
  matches: readonly Match[],
): Plan {
  const { flow, trigger } = hook;
  const undeclared = sideOf(drift, field, "live");
  const mended = new Map(matches.flatMap(({ action, element }) => (action ? [[action.id, element]] : [])));
  const here = (storedIn(drift.stored, "actions")?.actions ?? []).filter(
    (action) => action.trigger === trigger,
  );
  const before = here.map(({ id }) => id);
  const elements = new Map([...here.map(({ id, element }) => [id, element] as const), ...mended]);
  const kept = [...elements].filter(([id, element]) => mended.has(id) || !undeclared.includes(element));
  const after = inDeclaredOrder(drift, order.name, kept, ([, element]) => actionOf(element).name).map(
    ([id]) => id,
  );
  const step: Step = {
    title: `set the actions of ${field.name}`,
    read: { method: "GET", path: `/management/v1/flows/${flow}` },
    asChecked: [has("flow"), { trigger, runs: before }],
    writes: [
      { method: "POST", path: `/management/v1/flows/${flow}/trigger/${trigger}`, body: { actionIds: after } },
    ],
    asUndone: [has("flow"), { trigger, runs: after }],
    isOfUndeclared: before.some((id) => !after.includes(id)) || undefined,
  };
  const unseen = matches.flatMap(({ element, action }) =>
    action
      ? []
      : byHand(
          [field.name],
          `The action ${actionOf(element).name} is in no flow. ${drift.isProvisioned ? "Deploy again, or add" : "Add"} it to the flow in the Console, and make it first if it does not exist.`,
        ),
  );
  return [...(before.join() === after.join() ? [] : [step]), ...unseen];
}
