/** Ignore rules that a person can paste under `rules:`. */
import { editsNamedIn, type Finding } from "../model/findings";
import type { LastChange } from "../model/report";
import { visible } from "./visible";

const MOST_EDITS = 3;
const DAY_MS = 86_400_000;

/** Makes what an edit set legitimate for good. Empty for an edit from a report that has no IDs. */
export function acceptingRules(edits: readonly (LastChange | undefined)[]): string[] {
  return idsOf(edits).map((edit) => rule({ edit, reason: "Accepted" }));
}

/** Silences a finding for a day. Where the edits are known it names them, so that the next edit still alerts. */
export function silencingRules(finding: Finding, now: string): string[] {
  const expires = new Date(Date.parse(now) + DAY_MS).toISOString().replace(/\.\d+Z$/, "Z");
  const edits = finding.status === "drifted" ? finding.changes.map(({ madeBy }) => madeBy) : [];
  const ids = edits.every((edit) => edit?.id) ? idsOf(edits) : [];
  const picks: Record<string, string>[] =
    ids.length > 0 && ids.length <= MOST_EDITS
      ? ids.map((edit) => ({ edit }))
      : [{ address: finding.address }];
  return picks.map((pick) => rule({ ...pick, expires, reason: "Silenced for a day" }));
}

export function editorRule(editor: string): string {
  return rule({ editor, reason: "Deploys" });
}

function idsOf(edits: readonly (LastChange | undefined)[]): string[] {
  return [...new Set(edits.flatMap((edit) => edit?.id ?? []))];
}

function rule(keys: Readonly<Record<string, string>>): string {
  const pairs = Object.entries(keys).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  // Indented as the rules in the manual are, since the entries of a YAML list must line up.
  return visible(`  - { ${pairs.join(", ")} }`);
}

/** A plan or a state cannot show that the code has a value which the state took, so a rule has to say it. */
export function acceptingLines(findings: readonly Finding[]): string[] {
  // Where the log names no edit, the rule has to name the value.
  const unexplained = findings.flatMap(({ address, changes }) =>
    changes
      .filter((change) => change.takenByState && editsNamedIn(change).length === 0)
      .map(({ field, live, desired }) =>
        rule({ address, field, value: String(live ?? desired), reason: "Accepted" }),
      ),
  );
  const rules = [...acceptingRules(takenEdits(findings)), ...unexplained];
  return rules.length > 0
    ? ["If the code has it already, accept the edit in the ignore file:", ...rules]
    : [];
}

export function silencingLines(finding: Finding, now: string): string[] {
  return [
    "To silence it until tomorrow, add to the rules in the ignore file:",
    ...silencingRules(finding, now),
  ];
}

/** The edits whose values a state has taken. */
function takenEdits(findings: readonly Finding[]): LastChange[] {
  return findings.flatMap(({ takenByState, deletedBy, changes }) => [
    ...(takenByState && deletedBy ? [deletedBy] : []),
    ...changes.flatMap((change) => (change.takenByState ? editsNamedIn(change).slice(0, 1) : [])),
  ]);
}
