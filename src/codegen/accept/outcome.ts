import type { Declared } from "../../model/declared";
import type { Origin } from "../../model/origin";
import type { Change, SubjectReport } from "../../model/report";
import { abridged } from "../../report/phrases";
import { UserError } from "../../util/errors";
import type { SourceEdit } from "../syntax/edit";

/** What became of one finding. */
export interface Acceptance {
  readonly entry: SubjectReport;
  /** Absent when nothing is. A missing or unmanaged subject is accepted with no changes. */
  readonly accepted?: readonly Change[];
  readonly left: readonly Left[];
  readonly notes?: readonly string[];
  /** For a finding of Terraform's resources: the ignore rules that accept its edits. */
  readonly rules?: readonly string[];
}

/** What a person has to do by hand. */
export interface Left {
  readonly changes: readonly Change[];
  readonly place?: Origin;
  /** Why, and what to do. */
  readonly advice: string;
  /** What to write. Live text in it is escaped already. */
  readonly code?: string;
}

/** What accepting one finding comes to. */
export interface AcceptStep {
  readonly outcome: Acceptance;
  readonly edits: readonly SourceEdit[];
  readonly expectations: readonly Expectation[];
}

/** What the edited stack must declare at an address. */
export interface Expectation {
  readonly address: string;
  isMetBy(declared: Declared | undefined): boolean;
}

export function withoutEdits(outcome: Acceptance): AcceptStep {
  return { outcome, edits: [], expectations: [] };
}

/** Throws unless the edited stack has no new mistake, and declares what was accepted. */
export function verify(
  expectations: readonly Expectation[],
  before: readonly Declared[],
  after: readonly Declared[],
): void {
  const earlier = new Set(before.map(({ problem }) => problem));
  const mistake = after.find(({ problem }) => problem !== undefined && !earlier.has(problem));
  if (mistake) throw new UserError(`With the edits, the stack has a mistake. ${mistake.problem}`);
  const byAddress = new Map(after.map((declared) => [declared.address, declared]));
  const unmet = expectations.find(({ address, isMetBy }) => !isMetBy(byAddress.get(address)));
  if (unmet)
    throw new UserError(
      `The edit to ${unmet.address} did not have its effect, so other code or a build step decides what it declares. See the edit with --dry-run, and make it by hand.`,
    );
}

const MOST_SHARERS_NAMED = 5;

/** Warns that an edit to some code would reach other subjects too. */
export function sharedWith(addresses: readonly string[]): string {
  const named = abridged(addresses, MOST_SHARERS_NAMED, "declaration").join(", ");
  return `Its code is shared with ${named}, so an edit there would change ${addresses.length > 1 ? "them" : "that"} too.`;
}
