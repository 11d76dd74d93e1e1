import { isAttributed } from "../model/findings";
import type { Editors, LastChange, SubjectReport } from "../model/report";
import { groupBy } from "../util/collections";
import { clip, count } from "../util/text";
import { quoted, visible } from "./visible";

/** Who edited, and when. A person is named as the maker of a change only when that is certain. */

const MOST_CANDIDATES = 5;

export function timePhrase(iso: string): string {
  return visible(iso.replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?Z$/, "$1 $2 UTC"));
}

/** Anybody can take any name, so the ID stands beside it. */
function editorPhrase({ editor, editorLogin, editorId }: LastChange): string {
  const name = editor ?? editorLogin;
  const id = editorId && `user ${clip(editorId, 200)}`;
  if (!name) return visible(id ?? "an unnamed editor");
  const others = [editorLogin !== name && editorLogin && clip(editorLogin, 200), id].filter(Boolean);
  return `${quoted(clip(name, 200))}${others.length > 0 ? visible(` (${others.join(", ")})`) : ""}`;
}

export function editPhrase(edit: LastChange): string {
  return `${editorPhrase(edit)} at ${timePhrase(edit.at)}`;
}

export function lastChangeLine(edit: LastChange): string {
  return `Last changed by ${editPhrase(edit)} (${visible(edit.event)})`;
}

export function editorLines({ madeBy, possiblyBy = [] }: Editors): string[] {
  if (madeBy) return [`Made by ${editPhrase(madeBy)}`];
  const [newest] = possiblyBy;
  if (!newest) return [];
  if (possiblyBy.length === 1)
    return [`Possibly made by ${editPhrase(newest)}; the log cannot tell for certain`];
  // One editor's many edits must not crowd out another's one.
  const editors = [...groupBy(possiblyBy, (edit) => edit.editorId ?? editorPhrase(edit)).values()];
  const shown = editors
    .slice(0, MOST_CANDIDATES)
    .flatMap(([first, ...earlier]) =>
      first
        ? `  ${editPhrase(first)}${earlier.length > 0 ? `, and ${count(earlier.length, "time")} before` : ""}`
        : [],
    );
  const rest = editors.length - shown.length;
  return [
    `${possiblyBy.length} edits could have made it, and the log cannot tell which:`,
    ...shown,
    ...(rest > 0 ? [`  and ${count(rest, "more editor")}`] : []),
  ];
}

/** Under changes that have their own editors, the newest edit would only point at a bystander. */
export function subjectEditorLines({ changes, lastChange, madeBy, deletedBy }: SubjectReport): string[] {
  if (deletedBy) return [`Deleted by ${editPhrase(deletedBy)} (${visible(deletedBy.event)})`];
  return [
    ...(madeBy ? [`Created by ${editPhrase(madeBy)}`] : []),
    ...(lastChange && !isAttributed(changes) && lastChange.at !== madeBy?.at
      ? [lastChangeLine(lastChange)]
      : []),
  ];
}
