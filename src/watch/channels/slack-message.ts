import type { KnownBlock } from "@slack/types";
import { isAttributed } from "../../model/findings";
import type { SubjectReport } from "../../model/report";
import { worstFirst } from "../../model/severity";
import {
  eventLikeness,
  findingLikeness,
  type Group,
  groupByCause,
  groupLines,
  type Likeness,
  othersPhrase,
} from "../../report/causes";
import { clip, count } from "../../util/text";
import { resolutionOf, TAKEN_PHRASE } from "../alert";
import type { AlertEvent } from "../schemas";

const LONGEST_SECTION = 3_000;
const NO_PREVIEWS = { unfurl_links: false, unfurl_media: false };

/** One section of a message: an event, or many with one cause. */
export type Entry = Group<AlertEvent>;

/** The entries of one message. */
export interface Batch {
  readonly shown: readonly Entry[];
  /** Only counted, in the last message of a flood. */
  readonly leftOut: readonly AlertEvent[];
}

/** An alert with several events waiting stands alone, so that they stay in order. */
export function entriesOf(threads: readonly (readonly AlertEvent[])[]): Entry[] {
  const inOrder = new Set(threads.filter(({ length }) => length > 1).flat());
  return groupByCause(threads.flat(), (event) => (inOrder.has(event) ? alone(event) : likenessOf(event)));
}

function alone({ id }: AlertEvent): Likeness {
  return { cause: id, declared: undefined };
}

function likenessOf(event: AlertEvent): Likeness {
  const { action, alert, reason, fixedBy } = event;
  const { app, severity } = alert;
  // Alerts are grouped only if they hold their whole finding. Those of unmanaged apps or many changes do not.
  const isWhole = app && app.status !== "unmanaged" && app.changeCount === app.changes.length;
  const { cause, declared } = alert.event
    ? eventLikeness(alert.event)
    : isWhole
      ? findingLikeness({ ...app, severity })
      : alone(event);
  return { cause: [action, reason, fixedBy?.editorId, cause], declared };
}

interface Member extends Pick<SubjectReport, "address" | "type"> {
  readonly event: AlertEvent;
}

function membersOf(entry: Entry): Group<Member> {
  const memberOf = (event: AlertEvent): Member => {
    const { address = "", type } = event.alert.app ?? event.alert.event ?? {};
    return { address, type, event };
  };
  return [memberOf(entry[0]), ...entry.slice(1).map(memberOf)];
}

/** `all` are the round's events, which the title of each of its messages counts. */
export function fullMessage({ shown, leftOut }: Batch, all: readonly AlertEvent[]): string {
  const title = `ZITADEL drift: ${breakdown(all)}`;
  const blocks: KnownBlock[] = [
    { type: "header", text: { type: "plain_text", text: clip(title, 150) } },
    ...[...shown.map(describe), ...footer(leftOut)].map(section),
  ];
  // A phone's notification, and many a Slack-compatible receiver, show only this.
  const text = [title, ...worstOf(shown).map(gist), ...footer(leftOut)].join("\n");
  return JSON.stringify({ text, blocks, ...NO_PREVIEWS });
}

/** What to say in place of a message that was refused: first with its subject, then with no live text at all. */
export function notices({ shown, leftOut }: Batch): string[] {
  const notice = `ZITADEL drift: ${breakdown(shown.flat())}. The details were refused here. Run \`zitadel-drift check\` to see them.`;
  return [[notice, ...shown.map(headline)], [notice]].map((lines) =>
    JSON.stringify({ text: [...lines, ...footer(leftOut)].join("\n"), parse: "none", ...NO_PREVIEWS }),
  );
}

function footer(leftOut: readonly AlertEvent[]): string[] {
  if (leftOut.length === 0) return [];
  return [
    `*${count(leftOut.length, "more alert")} left out* (${breakdown(leftOut)}). Run \`zitadel-drift check\` to see everything.`,
  ];
}

function worstOf(entries: readonly Entry[]): Entry[] {
  const firing = entries.filter(([{ action }]) => action !== "resolved");
  return (firing.length > 0 ? firing : entries)
    .toSorted(([a], [b]) => worstFirst(a.alert, b.alert))
    .slice(0, 1);
}

function breakdown(events: readonly AlertEvent[]): string {
  const labels = events.map(({ action, alert: { kind, severity } }) =>
    action === "resolved"
      ? action
      : { drift: severity, notice: `${severity} notice`, blind: "failing check", test: "test" }[kind],
  );
  return [...new Set(labels)]
    .map((label) => `${labels.filter((other) => other === label).length} ${label}`)
    .join(", ");
}

/** `verbatim` stops Slack from making links and mentions of text that has no markup. */
function section(text: string): KnownBlock {
  return { type: "section", text: { type: "mrkdwn", text, verbatim: true } };
}

function headline(entry: Entry): string {
  const [event] = entry;
  const others = othersPhrase(membersOf(entry));
  const { action, alert } = event;
  const subject = `\`${inCode([alert.subject, alert.place].filter(Boolean).join(" "), 800)}\``;
  if (action === "resolved")
    return `*Resolved:* ${subject}${others}: \`${inCode(resolutionOf(event), 1_500)}\``;
  // A refresh is no new edit, and the predicate has said what happened.
  const isEdited = action === "changed" && !alert.predicate.endsWith(TAKEN_PHRASE);
  return `*${alert.severity.toUpperCase()}:* ${subject} ${alert.predicate}${isEdited ? ", and has changed again" : ""}${others}`;
}

/** An alert's first line is its worst change. */
function gist(entry: Entry): string {
  const [event] = entry;
  const change = event.action === "resolved" ? undefined : event.alert.lines[0];
  return change ? `${headline(entry)}: \`${inCode(change.trim(), 400)}\`` : headline(entry);
}

function describe(entry: Entry): string {
  const [{ action, alert }] = entry;
  const head = headline(entry);
  const lines = groupLines(membersOf(entry), ({ event }) => likenessOf(event));
  const members = lines.length > 0 ? `\n\`\`\`${inCode(lines.join("\n"), 500)}\`\`\`` : "";
  if (action === "resolved") return head + members;
  const link = alert.link ? `\n<${alert.link.replaceAll("&", "&amp;")}|Open in the Console>` : "";
  // The editors of a change stand under it already.
  const editor =
    alert.editor && !alert.event && !isAttributed(alert.app?.changes)
      ? `\n\`${inCode(alert.editor, 400)}\``
      : "";
  const next = alert.nextSteps?.length ? `\n\`\`\`${wholeLines(alert.nextSteps, 1_200)}\`\`\`` : "";
  const room =
    LONGEST_SECTION - head.length - members.length - link.length - editor.length - next.length - 10;
  return `${head}\n\`\`\`${inCode(alert.lines.join("\n"), room)}\`\`\`${editor}${members}${link}${next}`;
}

/** A command that is cut short may still run, so a line that does not fit is left out. */
function wholeLines(lines: readonly string[], length: number): string {
  return lines
    .map((line) => inCode(line, Infinity))
    .reduce((text, line) => (text.length + line.length < length ? `${text}\n${line}` : text), "")
    .slice(1);
}

/** Escapes text for a code span, and cuts it to `length` as measured after escaping. */
function inCode(text: string, length: number): string {
  const escaped = text
    .replaceAll("`", "\\u0060")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
  return clip(escaped, length).replace(/&[a-z]{0,3}…$/, "…");
}
