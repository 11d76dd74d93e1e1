import type { Cursor } from "../../model/event";
import { changeKey, idOf } from "../../model/findings";
import type { Happening } from "../../model/report";
import { digest } from "../../util/digest";
import { identityOf } from "../entry";
import { needsEditors } from "./read-past";
import type { Recalled } from "./recall";

/** A finding is alerted even when its events cannot be read. Once they can, they must not announce it again. */

type Memory = Pick<Cursor, "unexplained">;

const UNMANAGED = "unmanaged";

export function unexplainedAfter(
  { unexplained = {} }: Memory,
  subjects: readonly Recalled[],
): Memory["unexplained"] {
  const marks = new Map(Object.entries(unexplained));
  for (const subject of subjects) {
    if (subject.story && marks.size > 0) marks.delete(keyOf(subject));
    if (subject.story || !needsEditors(subject)) continue;
    const { status, changes } = subject.verdict;
    const current = status === UNMANAGED ? [UNMANAGED] : changes.map((change) => digest(changeKey(change)));
    marks.set(keyOf(subject), [...new Set([...(marks.get(keyOf(subject)) ?? []), ...current])]);
  }
  return marks.size > 0 ? Object.fromEntries(marks) : undefined;
}

export function wasAlerted({ unexplained }: Memory, subject: Recalled, { kind, change }: Happening): boolean {
  // That a key has become hidden is news, even after an alert about the key.
  if (kind === "key") return false;
  return unexplained?.[keyOf(subject)]?.includes(change ? digest(changeKey(change)) : kind) ?? false;
}

function keyOf(subject: Recalled): string {
  return `id ${idOf(identityOf(subject))}`;
}
