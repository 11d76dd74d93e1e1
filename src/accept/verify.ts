import type { Declared } from "../model/declared";
import { UserError } from "../util/errors";
import type { Expectation } from "./step";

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
