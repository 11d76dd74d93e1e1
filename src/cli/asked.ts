/** What `accept` and `undo` share: both act on the findings at some addresses, or on all. */
import { failuresOf, idOf, subjectsOf } from "../model/findings";
import type { Report, SubjectReport } from "../model/report";
import { failureLine } from "../report/summary";
import { UserError } from "../util/errors";

export function demandAddressesOrAll(verb: string, addresses: readonly string[], all = false): void {
  if (all === addresses.length > 0)
    throw new UserError(
      `Give either the addresses to ${verb}, as zitadel-drift check prints them, or --all.`,
    );
}

/** What could not be checked, of what was asked for. */
export function failuresAbout(addresses: readonly string[], report: Report): string[] {
  const asked = subjectsOf(report)
    .filter((entry) => addresses.some((address) => isNamedBy(entry, address)))
    .map(({ address }) => address);
  const isAsked = (address: string): boolean =>
    addresses.length === 0 ||
    [...addresses, ...asked].some((each) => each === address || each.startsWith(`${address}/unmanaged:`));
  return failuresOf(report)
    .filter(
      ({ isOfSource, subjects, unsearched }) =>
        isOfSource || [...subjects.map(({ address }) => address), ...unsearched].some(isAsked),
    )
    .map(failureLine);
}

function isNamedBy(entry: SubjectReport, typed: string): boolean {
  return (
    idOf(entry) === typed ||
    [entry.address, entry.constructPath].some(
      (address) => address === typed || address?.endsWith(`:${typed}`),
    )
  );
}
