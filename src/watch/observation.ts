import { isDeepStrictEqual } from "node:util";
import type { BaseFacts } from "../check/checked";
import { isChosen } from "../check/options";
import { type Examined, identityOf } from "../compare/examined";
import { displayed } from "../compare/sensitive";
import { fixerOf } from "../events/editors";
import {
  byUrgency,
  changeKey,
  type Finding,
  findingsOf,
  idOf,
  subjectKey,
  subjectsOf,
  UNMANAGED_PROJECTS,
} from "../model/findings";
import type { IgnoredChange, LastChange, Report, ReportEvent, SubjectReport } from "../model/report";
import { kindOf, type Settings } from "../model/subject";
import { ignoredPhrase } from "../report/phrases";
import { groupBy } from "../util/collections";
import { driftAlert, keyOf, noticeAlert, shortChange } from "./alert";
import { changedLines, isStillLive, whyInSync, whyManaged, whyNotMissing } from "./resolution";
import { channelsOf, channelsOfFailures } from "./routing";
import type { Alert, AlertApp } from "./schemas";

/** What a check knows beside its report. */
interface BesideReport {
  /** Given when it is time to say that the check is failing, with the report that has all the causes. */
  readonly blind?: { readonly alert: Alert; readonly report: Report };
  readonly notices?: readonly ReportEvent[];
  readonly subjects?: readonly (Examined & BaseFacts)[];
  /** False also while an earlier read stands in for a source. */
  readonly isComplete?: boolean;
}

/** What one report says about alerts. It is the same for every channel. */
export class Observation {
  /** By key. A subject that is declared twice has one alert, of its worst finding. */
  readonly firing = new Map<string, Alert>();
  readonly notices: readonly Alert[];
  private readonly channels = new Map<Alert, readonly string[] | undefined>();
  private readonly byIdentity: ReadonlyMap<string, SubjectReport[]>;
  private readonly byAddress: ReadonlyMap<string, SubjectReport[]>;
  private readonly unsearched: ReadonlySet<string | undefined>;

  private readonly findings = new Map<Alert, Finding>();
  private readonly checked: NonNullable<BesideReport["subjects"]>;
  private readonly isComplete: boolean;

  constructor(
    private readonly report: Report,
    readonly now: string,
    { blind, notices = [], subjects: checked = [], isComplete = report.complete }: BesideReport = {},
  ) {
    if (blind) {
      this.firing.set(blind.alert.key, blind.alert);
      this.channels.set(blind.alert, channelsOfFailures(blind.report));
    }
    for (const [key, findings] of groupBy(findingsOf(report), keyOf)) {
      const [worst] = findings;
      if (!worst) continue;
      const alert = driftAlert(worst, report, now);
      this.firing.set(key, alert);
      this.findings.set(alert, worst);
      this.channels.set(alert, channelsOf(findings, report));
    }
    this.notices = notices.map((event) => {
      const alert = noticeAlert(event, report, now);
      this.channels.set(alert, channelsOf([event], report));
      return alert;
    });
    this.checked = checked;
    this.isComplete = isComplete;
    const subjects = subjectsOf(report);
    this.byIdentity = groupBy(subjects, subjectKey);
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
    // A failing check stays one alert when its sources move to the config file, which changes its key.
    if (!open.app)
      return [...this.firing.values()].find((alert) => alert.kind === open.kind && isSameRun(alert, open));
    const current = this.entryOf(open.app);
    return current?.severity && current.instance === open.app.instance
      ? this.firing.get(keyOf(current))
      : undefined;
  }

  /** Whether the `channels` of its sources let a channel hear of an alert of this run. */
  goesTo(alert: Alert, channel: string): boolean {
    // The nodes of an Alertmanager cluster are numbered.
    return this.channels.get(alert)?.includes(channel.replace(/-\d+$/, "")) ?? true;
  }

  /** The successor of an open alert, for a receiver that has heard the open one. */
  changedFrom(open: Alert, current: Alert): Alert {
    const finding = this.findings.get(current);
    if (!finding) return current;
    return driftAlert(finding, this.report, this.now, changedLines(finding, open, this.liveOf(finding)));
  }

  /** Whether this run could see what the alert is about. What it could not see, it must not resolve. */
  sees({ kind, app: about, ...chosen }: Alert): boolean {
    if (kind === "notice") return true;
    const { complete, stacks, chosenSources, errors } = this.report;
    const covers = (own: readonly string[] | undefined, other: readonly string[] | undefined): boolean =>
      !own || (other?.every((name) => own.includes(name)) ?? false);
    if (!about)
      return this.isComplete && covers(stacks, chosen.stacks) && covers(chosenSources, chosen.sources);
    const current = this.entryOf(about);
    // An org that several sources share is in the runs of each, but only with the settings that those declare.
    if (!isChosen({ stack: about.stack, source: about.source ?? current?.source }, this.report)) return false;
    const isHidden = current?.notCompared?.some(
      ({ field, undeclared }) => !undeclared && about.fields.includes(field),
    );
    if (current)
      return current.status !== "unknown" && !isHidden && (kindOf(about) === "app" || !errors?.length);
    if (this.isYetToBeDeployed(about)) return false;
    // An undeclared org is in the report only if one of its projects was read, so its absence may mean a failure.
    if (errors?.length || (kindOf(about) !== "app" && !complete)) return false;
    return about.status !== "unmanaged" || !this.unsearched.has(about.project);
  }

  /** Why an alert that this run sees is no longer firing. */
  whyOver(alert: Alert): string {
    const about = alert.app;
    if (!about) return "reading works again";
    const current = this.entryOf(about);
    if (about.status === "unmanaged" && current?.status !== "unmanaged") {
      if (current) return whyManaged(about, this.checkedOf(current));
      if (this.fixerOf(alert)) return "deleted in ZITADEL";
      return `no longer unmanaged: it was deleted, or its ${kindOf(about) === "app" ? "project" : "org"} is not owned any more`;
    }
    if (!current && about.status === "missing") return whyNotMissing(about);
    if (!current || current.instance !== about.instance) return "no longer declared";
    if (current.severity)
      return `what remains is only ${current.severity}, below this channel's least severity`;
    const dropped = current.notCompared?.find(({ field }) => about.fields.includes(field));
    if (dropped) return `${dropped.field} is no longer compared: ${dropped.reason}`;
    const ignoredBy = current.ignoredBy ?? nowIgnored(about, current)?.ignoredBy;
    if (ignoredBy) return `now ${ignoredPhrase(ignoredBy)}`.slice(0, 300);
    return about.status === "missing"
      ? "made again in ZITADEL"
      : whyInSync(about, this.liveOf(current), this.checkedOf(current)?.excused);
  }

  /** The edit that ended an alert's finding, where that is known. */
  fixerOf({ app: about }: Alert): LastChange | undefined {
    // An alert keeps only its worst changes. If it had more, somebody else may have undone the rest.
    if (!about || about.changeCount > about.changes.length) return undefined;
    const current = this.entryOf(about);
    if (current && (current.status !== "in_sync" || nowIgnored(about, current))) return undefined;
    const live = current && this.liveOf(current);
    // Name nobody if any of its values is still live.
    if (live && about.changes.some((change) => isStillLive(change, live))) return undefined;
    const { declared, ownEdits } =
      this.checked.find((each) => each.ownEdits && subjectKey(identityOf(each)) === subjectKey(about)) ?? {};
    return declared && ownEdits && fixerOf(about, declared, ownEdits)?.edit;
  }

  private checkedOf({ address, instance }: SubjectReport): (Examined & BaseFacts) | undefined {
    return this.checked.find(
      ({ declared, instanceUrl }) => declared.address === address && instanceUrl === instance,
    );
  }

  /** The subject's live settings as a report shows them. An entry that is in sync leaves them out. */
  private liveOf(entry: SubjectReport): Settings | undefined {
    const reading = this.checkedOf(entry)?.reading;
    return reading?.outcome === "found"
      ? { appId: reading.live.id, type: reading.live.type ?? "", ...displayed(reading.live) }
      : undefined;
  }

  /** True if the subject is to be created. A lost state looks like that too, while its apps are still live. */
  private isYetToBeDeployed({ address, stack }: AlertApp): boolean {
    const toCreate = (this.report.pendingApps ?? []).filter(({ action }) => action === "create");
    if (toCreate.some((pending) => pending.address === address)) return true;
    const hasNothingApplied =
      stack !== undefined && !subjectsOf(this.report).some((subject) => subject.stack === stack);
    return hasNothingApplied && toCreate.some((pending) => pending.address.startsWith(`${stack}/`));
  }

  private entryOf(about: AlertApp): SubjectReport | undefined {
    // An address loses its file's prefix while the other file fails, so it may then be another app's.
    const mayBeOther = (entry: SubjectReport): boolean =>
      Boolean(this.report.errors?.length) && idOf(entry) !== undefined && idOf(about) !== undefined;
    const candidates =
      this.byIdentity.get(subjectKey(about)) ??
      this.byAddress
        .get(about.address)
        ?.filter((entry) => kindOf(entry) === kindOf(about) && !mayBeOther(entry));
    const [worst] = candidates?.toSorted(byUrgency) ?? [];
    return worst?.severity ? worst : (candidates?.find(({ status }) => status === "unknown") ?? worst);
  }
}

/** One of an alert's changes that a rule now covers. For those that the alert did not keep, the setting has to do. */
function nowIgnored(
  { changes, changeCount, fields }: AlertApp,
  { ignored = [] }: SubjectReport,
): IgnoredChange | undefined {
  const told = new Set(changes.map(changeKey));
  const hasMore = changeCount > changes.length;
  return ignored.find(
    (change) => told.has(changeKey(shortChange(change))) || (hasMore && fields.includes(change.field)),
  );
}

function isSameRun(a: Alert, b: Alert): boolean {
  return isDeepStrictEqual([a.stacks, a.sources], [b.stacks, b.sources]);
}
