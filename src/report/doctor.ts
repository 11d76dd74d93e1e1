import type { Creator, Diagnosis, Holdings, InstanceFacts, Membership } from "../model/diagnosis";
import { failuresOf, subjectsOf } from "../model/findings";
import type { Report, SourceReport } from "../model/report";
import { propOf } from "../model/setting-names";
import { groupBy } from "../util/collections";
import { count } from "../util/text";
import { abridged } from "./phrases";
import { editorRule } from "./rules";
import { failureLine } from "./summary";
import { quoted, visible } from "./visible";

/** The text that `doctor` prints. */

export interface Surroundings {
  /** Each channel that is set, with the least severity that it hears of. */
  readonly channels: readonly { readonly id: string; readonly least: string }[];
  readonly warnings: readonly string[];
  readonly errors: readonly string[];
  /** A config file for the working folder, which has none. */
  readonly proposal?: string;
}

const MOST_LISTED = 5;
const NO_EVENTS =
  "events, which take IAM_OWNER_VIEWER. They give who set each value, a value that a state took, new administrators, and watch --follow.";

export function renderDiagnosis(diagnosis: Diagnosis, surroundings: Surroundings): string {
  const { report, configFile, instances } = diagnosis;
  const errors = errorsOf(diagnosis, surroundings);
  const sections = [
    section(configFile ? `Sources, from ${configFile}` : "Sources", sourceLines(diagnosis)),
    section("Ignore rules", [ignoreLine(diagnosis)]),
    ...instances.flatMap(({ url, facts }) =>
      facts.outcome === "done" ? section(`Instance ${url}`, instanceLines(facts.value, url, report)) : [],
    ),
    section("Alert channels", channelLines(surroundings)),
    section("Warnings", warningsOf(diagnosis, surroundings).map(visible)),
    section("Errors", errors.map(visible)),
    ...proposalLines(surroundings.proposal),
    errors.length > 0
      ? `Not ready: mend ${errors.length > 1 ? "the errors" : "the error"} above.`
      : "A check would be complete.",
  ];
  return `${sections.filter(Boolean).join("\n\n")}\n`;
}

/** What would keep a check from being complete, or its alerts from being sent. */
export function errorsOf({ report, instances }: Diagnosis, { errors }: Surroundings): string[] {
  const failures = failuresOf(report);
  const ofConnections = instances
    .flatMap(({ facts }) => (facts.outcome === "failed" && !report.complete ? facts.error : []))
    .filter((error) => !failures.some(({ message }) => message === error));
  return [...failures.map(failureLine), ...ofConnections, ...errors];
}

function section(title: string, lines: readonly string[]): string {
  return lines.length > 0 ? [visible(title), ...lines.map((line) => `  ${line}`)].join("\n") : "";
}

function sourceLines({ report: { sources = [] }, holdings }: Diagnosis): string[] {
  const width = Math.max(...sources.map(({ name }) => name.length));
  return sources.map((source) => {
    const only = source.channels ? `; alerts: ${source.channels.join(", ") || "none"}` : "";
    return visible(
      `${source.name.padEnd(width)}  ${holdingsPhrase(source, holdings.get(source.name))}${only}`,
    );
  });
}

function holdingsPhrase({ status }: SourceReport, holdings: Holdings | undefined): string {
  const { subjects = [], parts = 0, toCreate = 0, notRead = 0 } = holdings ?? {};
  const phrases = [
    ...countsOf(subjects),
    parts > 0 && `${count(parts, "resource")} of settings`,
    toCreate > 0 && `${count(toCreate, "app")} to create`,
    notRead > 0 && `${count(notRead, "resource")} not read`,
    status === "failed" && "failed",
    status === "empty" && "its state is empty or gone",
  ];
  return phrases.filter(Boolean).join(", ") || "no ZITADEL resource";
}

function countsOf(kinds: readonly string[]): string[] {
  return [...groupBy(kinds.toSorted(), (kind) => kind)].map(([kind, all]) => count(all.length, kind));
}

function ignoreLine({ ignoreFile, ruleCount }: Diagnosis): string {
  return ignoreFile === undefined
    ? "There is no ignore file."
    : visible(`${ignoreFile}: ${count(ruleCount, "rule")}`);
}

function instanceLines(
  { account, readsEvents, creators }: InstanceFacts,
  url: string | undefined,
  report: Report,
): string[] {
  const roles = abridged(account.memberships.map(membershipPhrase), MOST_LISTED, "membership");
  const unseen = [...(readsEvents ? [] : [NO_EVENTS]), ...notComparedLines(report, url)];
  return [
    `Account: ${quoted(account.login)} (user ${visible(account.id)})`,
    `Roles: ${roles.join("; ") || "none"}`,
    ...(unseen.length > 0
      ? ["Not seen:", ...unseen.map((line) => `  ${visible(line)}`)]
      : ["It sees all that is declared, and the events."]),
    ...(creators.outcome === "done"
      ? creatorLines(creators.value)
      : [visible(`Who created the declared resources is not known: ${creators.error}`)]),
  ];
}

function membershipPhrase({ roles, on, name }: Membership): string {
  return `${visible(roles.join(", "))} on the ${on}${on === "instance" ? "" : ` ${quoted(name)}`}`;
}

function notComparedLines(report: Report, url: string | undefined): string[] {
  const gaps = subjectsOf(report).flatMap(({ instance, notCompared = [] }) =>
    instance === url ? notCompared : [],
  );
  return [...groupBy(gaps, ({ reason }) => reason)].map(
    ([reason, all]) => `${[...new Set(all.map(({ field }) => propOf(field)))].join(", ")}: ${reason}`,
  );
}

function creatorLines(creators: readonly Creator[]): string[] {
  if (creators.length === 0) return [];
  const unnamed = creators.filter(({ isDeployer }) => !isDeployer);
  const line = ({ id, name, created, isDeployer }: Creator): string =>
    `  ${name ? `${quoted(name)} ` : ""}(user ${visible(id)}): ${countsOf(created).join(", ")}${isDeployer ? "; a rule names it as a deployer" : ""}`;
  const advice =
    'For each of them that runs your deploys, and for no other, add this under "rules:" in the ignore file:';
  return [
    "The declared resources were created by:",
    ...creators.map(line),
    ...(unnamed.length > 0 ? [advice, ...unnamed.map(({ id }) => editorRule(id).trimStart())] : []),
  ];
}

function channelLines({ channels }: Surroundings): string[] {
  const lines = channels.map(
    ({ id, least }) => `${id}: ${least === "low" ? "every severity" : `${least} and above`}`,
  );
  return lines.length > 0 ? lines : ["None is set. Only watch and check --alert need one."];
}

function warningsOf({ report, instances }: Diagnosis, { channels, warnings }: Surroundings): string[] {
  const isSet = (name: string): boolean => channels.some(({ id }) => id === name);
  const unheard = (report.sources ?? []).filter(
    (source) => channels.length > 0 && source.channels?.length && !source.channels.some(isSet),
  );
  return [
    ...instances.flatMap(({ url, facts }) => {
      if (facts.outcome === "done") return writingRoleWarning(facts.value.account.memberships, url);
      return report.complete ? `The account on ${url} is not known: ${facts.error}` : [];
    }),
    ...unheard.map(({ name }) => `No alert about ${name} is sent, since none of its channels is set.`),
    ...warnings,
    ...(report.warnings ?? []),
  ];
}

/** Of ZITADEL's own roles, only the viewers have no permission other than to read. */
function writingRoleWarning(memberships: readonly Membership[], url: string | undefined): string[] {
  const writing = new Set(
    memberships.flatMap(({ roles }) => roles).filter((role) => !/_VIEWER(_GLOBAL)?$/.test(role)),
  );
  if (writing.size === 0) return [];
  return [
    `The account on ${url} can write, as ${[...writing].join(" and ")}. zitadel-drift only reads, so give it an account with only a viewer role.`,
  ];
}

function proposalLines(proposal: string | undefined): string[] {
  if (proposal === undefined) return [];
  const lines = proposal.split("\n").map(visible).join("\n");
  return [
    "There is no zitadel-drift.yaml. For what is under this folder, save this here under that name:",
    lines,
  ];
}
