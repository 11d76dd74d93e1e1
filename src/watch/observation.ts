import type { AlertUpdate, Fix } from "../events/updates";
import { byUrgency, findingsOf, idOf, subjectsOf, UNMANAGED_PROJECTS } from "../model/findings";
import type { LastChange, Report, SubjectReport } from "../model/report";
import { kindOf } from "../model/subject";
import { ignoredPhrase } from "../report/phrases";
import { groupBy } from "../util/collections";
import { type Alert, type AlertApp, blindAlert, driftAlert, identityOf, keyOf, noticeAlert } from "./alert";

/** What one report says about alerts. It is the same for every channel. */
export class Observation {
  /** By key. A subject that is declared twice has one alert, of its worst finding. */
  readonly firing = new Map<string, Alert>();
  readonly notices: readonly Alert[];
  private readonly fixes: ReadonlyMap<string, Fix>;
  private readonly byIdentity: ReadonlyMap<string, SubjectReport[]>;
  private readonly byAddress: ReadonlyMap<string, SubjectReport[]>;
  private readonly unsearched: ReadonlySet<string | undefined>;

  /** `blindAs` names the detector when it is time to say that it has gone blind. */
  constructor(
    private readonly report: Report,
    readonly now: string,
    blindAs: string | undefined,
    update?: Pick<AlertUpdate, "events" | "fixes">,
  ) {
    const blind = blindAs === undefined ? [] : [blindAlert(report, blindAs, now)];
    for (const alert of [...blind, ...findingsOf(report).map((finding) => driftAlert(finding, report, now))])
      if (!this.firing.has(alert.key)) this.firing.set(alert.key, alert);
    this.fixes = new Map(update?.fixes.map((fix) => [identityOf(fix.subject), fix]));
    this.notices = (update?.events ?? []).map((event) => noticeAlert(event, report, now));
    const subjects = subjectsOf(report);
    this.byIdentity = groupBy(subjects, identityOf);
    this.byAddress = groupBy(subjects, ({ address }) => address);
    this.unsearched = new Set([
      ...(report.unsearched ?? []).map(({ project }) => project),
      ...subjects
        .filter(({ notCompared }) => notCompared?.some(({ field }) => field === UNMANAGED_PROJECTS))
        .map(({ address }) => address),
    ]);
  }

  /**
   * What this run has to say on the subject of an open alert. The two keys can differ: an app that is made
   * again has a new ID, and state from the first release has keys that were made from addresses.
   */
  successorOf(open: Alert): Alert | undefined {
    if (!open.app) return this.firing.get(open.key);
    const current = this.entryOf(open.app);
    return current?.severity && current.instance === open.app.instance
      ? this.firing.get(keyOf(current))
      : undefined;
  }

  /** Whether this run could see what the alert is about. What it could not see, it must not resolve. */
  sees({ kind, app: about, stacks: blindStacks }: Alert): boolean {
    if (kind === "notice") return true;
    const { complete, stacks, errors } = this.report;
    if (!about)
      return complete && (!stacks || (blindStacks?.every((stack) => stacks.includes(stack)) ?? false));
    if (stacks && !stacks.includes(about.stack ?? "")) return false;
    const current = this.entryOf(about);
    const isHidden = current?.notCompared?.some(
      ({ field, undeclared }) => !undeclared && about.fields.includes(field),
    );
    if (current)
      return current.status !== "unknown" && !isHidden && (kindOf(about) === "app" || !errors?.length);
    if (this.isYetToBeDeployed(about)) return false;
    // An org that nothing declares is in the report only when one of its projects could be read.
    if (errors?.length || (kindOf(about) !== "app" && !complete)) return false;
    return about.status !== "unmanaged" || !this.unsearched.has(about.project);
  }

  /** Why an alert that this run sees is no longer firing. */
  whyOver({ app: about }: Alert): string {
    if (!about) return "reading works again";
    const current = this.entryOf(about);
    if (about.status === "unmanaged" && current?.status !== "unmanaged")
      return `no longer unmanaged: it was deleted or declared, or its ${kindOf(about) === "app" ? "project" : "org"} is not owned any more`;
    if (!current || current.instance !== about.instance) return "no longer declared";
    if (current.severity)
      return `what remains is only ${current.severity}, below this channel's least severity`;
    const dropped = current.notCompared?.find(({ field }) => about.fields.includes(field));
    if (dropped) return `${dropped.field} is no longer compared: ${dropped.reason}`;
    const ignoredBy = current.ignoredBy ?? current.ignored?.[0]?.ignoredBy;
    const wasAlerted = current.ignored?.some(({ field }) => about.fields.includes(field)) ?? true;
    return ignoredBy && wasAlerted ? `now ${ignoredPhrase(ignoredBy)}`.slice(0, 300) : "back in sync";
  }

  /** The edit that ended an alert's finding, where that is known. */
  fixerOf({ app: about }: Alert): LastChange | undefined {
    // The alert holds only the worst changes, and whoever undid those need not have undone the last.
    if (!about || about.changeCount > about.changes.length) return undefined;
    const current = this.entryOf(about);
    if (
      current &&
      (current.status !== "in_sync" || current.ignored?.some(({ field }) => about.fields.includes(field)))
    )
      return undefined;
    return this.fixes.get(identityOf(about))?.fixerOf(about);
  }

  /** A state that has gone astray reads as a first deploy, while all that it held is still live. */
  private isYetToBeDeployed({ address, stack }: AlertApp): boolean {
    const toCreate = (this.report.pendingApps ?? []).filter(({ action }) => action === "create");
    if (toCreate.some((pending) => pending.address === address)) return true;
    const hasNothingApplied =
      stack !== undefined && !subjectsOf(this.report).some((subject) => subject.stack === stack);
    return hasNothingApplied && toCreate.some((pending) => pending.address.startsWith(`${stack}/`));
  }

  private entryOf(about: AlertApp): SubjectReport | undefined {
    // While a source is unread, another file's subject can have the address.
    const mayBeOther = (entry: SubjectReport): boolean =>
      Boolean(this.report.errors?.length) && idOf(entry) !== undefined && idOf(about) !== undefined;
    const candidates =
      this.byIdentity.get(identityOf(about)) ??
      this.byAddress
        .get(about.address)
        ?.filter((entry) => kindOf(entry) === kindOf(about) && !mayBeOther(entry));
    const [worst] = candidates?.toSorted(byUrgency) ?? [];
    return worst?.severity ? worst : (candidates?.find(({ status }) => status === "unknown") ?? worst);
  }
}
