/** Says so where a state may have taken a value from an outside edit, and the run cannot tell. */

import { hasValue } from "../compare/edited-values";
import type { Examined } from "../compare/examined";
import { eventsTouching } from "../events/edits";
import type { Declared } from "../model/declared";
import type { Edits } from "../model/edits";
import type { PendingChange } from "../model/report";
import { propOf } from "../model/setting-names";
import type { Settings } from "../model/subject";
import { editPhrase } from "../report/editors";
import { meaningOf } from "../resources";
import { unlessEmpty } from "../util/collections";
import type { Evidence } from "./evidence";
import { looksPending, pastValuesOf } from "./outside-edits";

export function withDoubts(subject: Examined, declared: Declared, evidence: Evidence): Examined {
  const { verdict, ownEdits, reading } = subject;
  if (!ownEdits || !declared.deploy || reading.outcome !== "found") return subject;
  const { settings: live } = reading.live;
  const isNamed = evidence.ignorer.namesDeployerOf(declared);
  const notes =
    isNamed && verdict.status === "drifted" ? mayBePutBack(subject, declared, live, evidence) : [];
  const warnings = !verdict.pending
    ? []
    : isNamed
      ? unseenEdits(verdict.pending, ownEdits, declared, evidence)
      : editsByStrangers(subject, declared, live, evidence);
  if (notes.length + warnings.length === 0) return subject;
  return {
    ...subject,
    verdict: {
      ...verdict,
      notes: unlessEmpty([...(verdict.notes ?? []), ...notes]),
      warnings: unlessEmpty([...(verdict.warnings ?? []), ...warnings]),
    },
  };
}

/** Without a period or a plan, such a value looks the same as one that the code had accepted. */
function mayBePutBack(subject: Examined, declared: Declared, live: Settings, evidence: Evidence): string[] {
  if (declared.planned || evidence.lastSeen) return [];
  const { type, settings } = declared;
  return pastValuesOf(subject, declared, evidence)
    .filter((value) => hasValue(type, settings, value) && !hasValue(type, live, value))
    .slice(0, 1)
    .flatMap(({ setting, madeBy }) =>
      madeBy
        ? `The state's ${propOf(setting)} has a value that ${editPhrase(madeBy)} set, who is no deployer. If the code lacks it, somebody has put the setting back: refresh the state, and do not undo that.`
        : [],
    );
}

function editsByStrangers(
  subject: Examined,
  declared: Declared,
  live: Settings,
  evidence: Evidence,
): string[] {
  const creations =
    subject.ownEdits?.log.events.filter((event) => meaningOf(event)?.effect === "creates") ?? [];
  const creators = new Set(creations.map(({ edit }) => edit.editorId));
  return pastValuesOf(subject, declared, evidence)
    .filter((value) => looksPending(value, declared, live) && !creators.has(value.madeBy?.editorId))
    .slice(0, 1)
    .flatMap(({ setting, madeBy }) =>
      madeBy
        ? `The pending change of ${propOf(setting)} undoes an edit by ${editPhrase(madeBy)}. No editor rule names your deployers, so that edit is taken for a deploy. Name them, and such an edit is drift.`
        : [],
    );
}

function unseenEdits(
  pending: readonly PendingChange[],
  ownEdits: Edits,
  declared: Declared,
  { ignorer }: Evidence,
): string[] {
  if (ownEdits.log.hasValues) return [];
  return [...new Set(pending.map(({ field }) => propOf(field)))].flatMap((field) => {
    const last = eventsTouching(ownEdits, { field }).at(-1);
    if (!last || meaningOf(last)?.effect === "creates" || ignorer.deployerRule(last.edit, declared))
      return [];
    return `This role cannot tell whether the pending change of ${field} comes from the code, or undoes an edit by ${editPhrase(last.edit)} that the state has taken. IAM_OWNER_VIEWER could.`;
  });
}
