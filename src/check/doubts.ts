/** Says so where a state may have taken a value from an outside edit, and the run cannot tell. */

import type { Examined } from "../compare/examined";
import { creatorsOf } from "../events/editors";
import { eventsTouching } from "../events/edits";
import type { EditedValue } from "../model/base";
import type { Declared } from "../model/declared";
import type { Edits } from "../model/edits";
import type { PendingChange } from "../model/report";
import { propOf } from "../model/setting-names";
import { kindOf, type Settings } from "../model/subject";
import { editPhrase } from "../report/editors";
import { meaningOf } from "../resources";
import { unlessEmpty } from "../util/collections";
import type { BaseFacts } from "./checked";
import type { Evidence } from "./evidence";
import { looksPending, looksPutBack, pastValuesOf } from "./outside-edits";

export function withDoubts<T extends Examined>(
  subject: T,
  declared: Declared,
  evidence: Evidence,
): T & BaseFacts {
  const { verdict, ownEdits, reading } = subject;
  if (!ownEdits || !declared.deploy || reading.outcome !== "found") return subject;
  const { settings: live } = reading.live;
  const isNamed = evidence.ignorer.namesDeployerOf(declared);
  const notes =
    !isNamed && verdict.status === "drifted" ? mayBePutBack(subject, declared, live, evidence) : [];
  const warnings = !verdict.pending
    ? []
    : isNamed
      ? unseenEdits(verdict.pending, ownEdits, declared, evidence)
      : editsByStrangers(subject, declared, live, evidence);
  if (notes.length + warnings.length === 0) return subject;
  return {
    ...subject,
    undoRisk: notes[0],
    verdict: {
      ...verdict,
      notes: unlessEmpty([...(verdict.notes ?? []), ...notes]),
      warnings: unlessEmpty([...(verdict.warnings ?? []), ...warnings]),
    },
  };
}

/** Where no deployer is named, the edit that put a value into the state may have been a deploy or an intruder's. */
function mayBePutBack(subject: Examined, declared: Declared, live: Settings, evidence: Evidence): string[] {
  if (declared.planned || evidence.lastSeen?.of(subject)) return [];
  const [value] = strangersValues(subject, declared, evidence).filter((each) =>
    looksPutBack(each, declared, live),
  );
  if (!value?.madeBy) return [];
  return [
    `The state's ${propOf(value.setting)} comes from an edit by ${editPhrase(value.madeBy)}. If that was no deploy, this is only its putting back: refresh the state, and do not undo it.`,
  ];
}

/** An app's values that were set by an account which created neither it nor its project. */
function strangersValues(subject: Examined, declared: Declared, evidence: Evidence): EditedValue[] {
  // Whoever made an org or the instance is seldom who deploys to it, so there it says nothing.
  if (kindOf(declared) !== "app") return [];
  const creators = creatorsOf(subject.ownEdits);
  return pastValuesOf(subject, declared, evidence).filter(({ madeBy }) => !creators.has(madeBy?.editorId));
}

function editsByStrangers(
  subject: Examined,
  declared: Declared,
  live: Settings,
  evidence: Evidence,
): string[] {
  return strangersValues(subject, declared, evidence)
    .filter((value) => looksPending(value, declared, live))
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
