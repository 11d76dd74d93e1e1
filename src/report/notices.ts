import type { ReportEvent } from "../model/report";
import { editorLines, editPhrase, timePhrase } from "./editors";
import { changeLine, riskLine, subjectLabel } from "./phrases";
import { visible } from "./visible";

/** The words for what happened between checks. */

const EVENT_PHRASES: Readonly<Record<ReportEvent["kind"], string>> = {
  value: "had an undeclared value for a while",
  secret: "got a new client secret",
  key: "has a key that ZITADEL no longer lists",
  remade: "was deleted and made again",
  unmanaged: "came and went, undeclared",
  edit: "was edited",
  expiry: "has a key that is about to expire",
  administrator: "has a new administrator",
};

export function eventPhrase({ kind, change }: ReportEvent): string {
  return change?.kind === "removed" ? "lacked a declared value for a while" : EVENT_PHRASES[kind];
}

export function eventTitle(event: ReportEvent): string {
  return `${subjectLabel(event)} ${eventPhrase(event)}`;
}

/** In the manner of `findingLines`. */
export function eventLines(event: ReportEvent, longest = Infinity): string[] {
  const { change, at, until, undoneBy, summary } = event;
  const remarks = [
    ...(change ? [riskLine(change)] : []),
    ...(until
      ? [`${change?.kind === "removed" ? "Gone" : "Live"} from ${timePhrase(at)} to ${timePhrase(until)}`]
      : []),
    ...editorLines(event),
    ...(undoneBy
      ? [
          (undoneBy.editorId ?? undoneBy.editor)
            ? `Undone by ${editPhrase(undoneBy)}`
            : visible(`Ended: ${undoneBy.event}`),
        ]
      : []),
  ];
  return [
    change ? changeLine(change, longest, "was live") : `~ ${visible(summary)}`,
    ...remarks.map((line) => `  # ${line}`),
  ];
}

export function periodTitle(since: string | undefined): string {
  return `What else happened${since ? ` since ${timePhrase(since)}` : ""}`;
}
