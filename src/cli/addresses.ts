import type { Checked, CheckResult } from "../check/checked";
import { isUnmanaged, type PartResource } from "../model/declared";
import { findingsOf, idOf, subjectsOf } from "../model/findings";
import type { Report, SubjectReport } from "../model/report";
import { suggestedCommand } from "../report/next-step";
import { addressInSource } from "../sources/addresses";
import { UserError } from "../util/errors";
import { suggest } from "../util/text";

/** Finds the subjects that a user names on the command line. */

const MOST_ADDRESSES_LISTED = 10;

/** A subject that was checked, or another resource of a plan, which has only its entry in the report. */
export type Addressable = Checked | Pick<Checked, "entry">;

export function addressableIn({ subjects, report }: CheckResult): Addressable[] {
  return [
    ...subjects,
    ...subjectsOf(report).flatMap((entry) => (entry.type === "resource" ? { entry } : [])),
  ];
}

/**
 * The subjects at these addresses, construct paths or IDs. One that names nothing, or could mean two things, throws,
 * so that a mistake changes nothing.
 */
export function subjectsAt(addresses: readonly string[], result: CheckResult): Addressable[] {
  const all = addressableIn(result);
  const chosen = new Set(addresses.flatMap((address) => subjectAt(address, all, result)));
  return all.filter((subject) => chosen.has(subject));
}

function subjectAt(address: string, all: readonly Addressable[], result: CheckResult): Addressable[] {
  const exact = all.filter(({ entry }) =>
    [entry.address, entry.constructPath, idOf(entry)].includes(address),
  );
  const found = exact.length > 0 ? exact : all.filter((subject) => otherNamesOf(subject).includes(address));
  const [first] = found;
  if (!first) throw new UserError(notFound(address, all, result.report));

  const meanings = new Map(found.map(({ entry }) => [identityOf(entry), entry]));
  if (meanings.size > 1) {
    const names = [...meanings.values()].map(
      (entry) => (entry.address === address && idOf(entry)) || entry.address,
    );
    throw new UserError(`"${address}" could mean ${names.join(" or ")}. Give the one that you mean.`);
  }
  const { source } = first.entry;
  const unread = result.report.sources?.find(({ status }) => status !== "read");
  if (unread && exact.length === 0 && source !== undefined && !address.startsWith(`${source}:`))
    throw new UserError(
      `"${address}" could mean ${first.entry.address}, or something in ${unread.name}, which ${unread.status === "empty" ? "is empty" : "could not be read"}. Give the address with its source.`,
    );
  return found;
}

function identityOf(entry: SubjectReport): string {
  return `${entry.instance} ${idOf(entry) ?? entry.address}`;
}

/** The address without its source, and with the prefix that it has whenever another state uses it too. */
function otherNamesOf({ entry, declared }: Addressable & Partial<Checked>): string[] {
  const { source: file, sourceName = entry.source } = declared?.scope ?? {};
  return [entry.address, entry.constructPath ?? entry.address].flatMap((address) => {
    const bare = addressInSource({ address, scope: { source: file, sourceName } });
    const prefixed = file === undefined ? bare : `${file}:${bare}`;
    return [
      bare,
      prefixed,
      ...(sourceName === undefined ? [] : [`${sourceName}:${bare}`, `${sourceName}:${prefixed}`]),
    ];
  });
}

function notFound(address: string, all: readonly Addressable[], report: Report): string {
  const owner = all.find((subject) =>
    partsOf(subject).some((part) =>
      [part.address, part.constructPath ?? part.address].some((name) =>
        [name, `${subject.entry.source}:${name}`].includes(address),
      ),
    ),
  );
  if (owner) return `${address} is reported as a part of ${owner.entry.address}. Give that address.`;
  const findings = findingsOf(report).map((finding) => finding.address);
  const hint = findings.length > 0 ? suggest(address, findings) : "The check has no finding.";
  const isTooLong = findings.length > MOST_ADDRESSES_LISTED && !hint.startsWith("Did you mean");
  return `Nothing that was checked has the address "${address}". ${isTooLong ? `See the addresses with: ${suggestedCommand(report, ["check"])}` : hint}`;
}

function partsOf({ declared }: Addressable & Partial<Checked>): readonly PartResource[] {
  return (declared && !isUnmanaged(declared) && declared.deploy?.parts) || [];
}
