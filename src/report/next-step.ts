import type { Finding } from "../model/findings";
import type { Report, ReportEvent } from "../model/report";
import { acceptingLines } from "./rules";
import { visible } from "./visible";

/** The commands that lead from a finding back to clean. They can be pasted into a POSIX shell. */

const MOST_ADDRESSES = 3;

const ADVICE: Partial<Record<ReportEvent["kind"], string>> = {
  secret: "A secret cannot be put back. If nobody meant this, make another in the Console and deploy it.",
  key: "The Console does not show the key. Unless it is yours, delete it by its ID with the API's RemoveAppKey.",
  expiry: "Make a new key, and give it to whatever signs with this one. Then remove the old one.",
  administrator:
    "If nobody meant this, remove that administrator in the Console. Then look at both accounts.",
  remade:
    "If nobody meant this, look at that account. If a stack declares the app by name alone, pin it with its appId.",
};
const NOTHING_LEFT =
  "Nothing is left to accept or undo. If nobody meant this, look at that account, and at the logins of that time.";

const BY_TERRAFORM =
  "To undo a change that only the plan saw, read the plan and apply it. To accept it, change the Terraform code.";

const NOT_APPLIED =
  "If the code changed on purpose, do not accept: that reverts it. The undo script applies it, and with --base it is pending.";
const DEPLOY_AGAIN = "To make again what was deleted, deploy its code.";

type Invocation = Pick<Report, "command" | "flags">;

export function nextStepLines(findings: readonly Finding[], report: Invocation): string[] {
  const compared = findings.filter(({ type, takenByState }) => type !== "resource" && !takenByState);
  const isUnapplied = ({ changes }: Finding): boolean => changes.some(({ notApplied }) => notApplied);
  return [
    ...(findings.some(isUnapplied) ? [NOT_APPLIED] : []),
    ...commandLines(compared, report),
    ...(findings.some(({ takenByState }) => takenByState) ? [DEPLOY_AGAIN] : []),
    ...acceptingLines(findings),
    ...(findings.some(({ type }) => type === "resource") ? [BY_TERRAFORM] : []),
  ];
}

/** The flags with which a later run finds what a state has taken, which it cannot tell from that state. */
function editFlags(findings: readonly Finding[]): string[] {
  const edits = findings.flatMap(({ outsideEdits = [] }) => outsideEdits);
  const [first] = edits.map(({ at }) => at).sort();
  const ids = new Set(edits.flatMap(({ id }) => id ?? []));
  return first === undefined
    ? []
    : ["--since", justBefore(first), ...[...ids].flatMap((id) => ["--edit", id])];
}

function justBefore(time: string): string {
  return new Date(Date.parse(time) - 1_000).toISOString().replace(/\.\d+/, "");
}

/** The command line that runs `words`, such as `["undo", address]`, on the same sources as the report's run. */
export function suggestedCommand(
  { command = ["zitadel-drift"], flags = [] }: Invocation,
  words: readonly string[],
): string {
  const quote = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const isPiped = flags.some((word) => /^([^=]+=)?-$/.test(word));
  return visible(`${isPiped ? "... | " : ""}${[...command, ...words, ...flags].map(quote).join(" ")}`);
}

function commandLines(findings: readonly Finding[], report: Invocation): string[] {
  if (findings.length === 0) return [];
  const addresses = [...new Set(findings.map(({ address, constructPath }) => constructPath ?? address))];
  // What `visible` would have to escape no longer pastes as it was.
  const nameable = addresses.filter((each) => visible(each) === each && !each.startsWith("-"));
  const canName = addresses.length <= MOST_ADDRESSES && nameable.length === addresses.length;
  // To undo all at once is never the suggestion, as a deploy under way would be among it.
  const toUndo = canName ? addresses : [nameable[0] ?? "ADDRESS"];
  const undoesAll = toUndo.length === addresses.length;
  const undone = findings.filter(({ address, constructPath }) => toUndo.includes(constructPath ?? address));
  const undo = suggestedCommand(report, ["undo", ...toUndo, ...editFlags(undone)]);
  // A stack's source is found through cdktf.json, even when the check read what had been synthesised.
  const forAccept = findings.every(({ origin }) => origin)
    ? { ...report, flags: withoutSoleSource(report.flags ?? []) }
    : report;
  const accept = canName
    ? suggestedCommand(forAccept, ["accept", ...addresses, ...editFlags(findings)])
    : suggestedCommand(onlySourcesOf(findings, forAccept), ["accept", "--all", ...editFlags(findings)]);
  return [
    `To accept what is live: ${accept}`,
    `To undo ${undoesAll ? "it" : "one"}: ${undo} > undo.sh  # read it, then run it`,
  ];
}

export function nextStepForEvent(event: ReportEvent, report: Invocation): string[] {
  if (event.kind === "expiry") return [String(ADVICE.expiry)];

  return [
    ADVICE[event.kind] ?? NOTHING_LEFT,
    `To see all that happened: ${suggestedCommand(onlySourcesOf([event], report), ["check"])} --since ${justBefore(event.at)}`,
  ];
}

export function nextStepForFailure(report: Invocation): string[] {
  return [`To see the causes in full: ${suggestedCommand(report, ["check"])}`];
}

/**
 * A command that names no address would also act on the twin environment, or on whatever sources another folder has.
 * With `--source`, it acts on these alone.
 */
function onlySourcesOf(subjects: readonly Pick<Finding, "source">[], report: Invocation): Invocation {
  const { flags = [] } = report;
  if (flags.includes("--source")) return report;
  const names = new Set(subjects.flatMap(({ source }) => source ?? []));
  return { ...report, flags: [...flags, ...[...names].flatMap((name) => ["--source", name])] };
}

/** One source of a stack is its own output. Several, or one that names an instance, say more than cdktf.json. */
function withoutSoleSource(flags: readonly string[]): readonly string[] {
  const at = flags.indexOf("--from");
  return at < 0 || at !== flags.lastIndexOf("--from") || flags[at + 1]?.includes("=")
    ? flags
    : flags.toSpliced(at, 2);
}
