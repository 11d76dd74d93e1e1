import { findingsOf } from "../model/findings";
import type { AppReport, Report } from "../model/report";
import { ignoredPhrase } from "../render/phrases";
import { type Alert, blindAlert, driftAlert } from "./alert";

/** What one report says about alerts. It is the same for every channel. */
export class Observation {
  readonly firing: readonly Alert[];
  private readonly apps: ReadonlyMap<string, AppReport>;
  private readonly unsearched: ReadonlySet<string | undefined>;

  /** `blindAs` names the detector when it is time to say that it has gone blind. */
  constructor(
    private readonly report: Report,
    readonly now: string,
    blindAs: string | undefined,
  ) {
    const blind = blindAs === undefined ? [] : [blindAlert(report, blindAs, now)];
    this.firing = [...blind, ...findingsOf(report).map((app) => driftAlert(app, now))];
    this.apps = new Map(report.apps.map((app) => [app.address, app]));
    this.unsearched = new Set(report.unsearched?.map(({ project }) => project));
  }

  /** Whether this run could see what the alert is about. What it could not see, it must not resolve. */
  sees({ app, stacks: blindStacks }: Alert): boolean {
    const { complete, stacks, errors } = this.report;
    if (!app)
      return complete && (!stacks || (blindStacks?.every((stack) => stacks.includes(stack)) ?? false));
    const current = this.apps.get(app.address);
    const isHidden = current?.notCompared?.some(
      ({ field, undeclared }) => !undeclared && app.fields.includes(field),
    );
    if (current) return current.status !== "unknown" && !isHidden;
    if (errors?.length || (stacks && !stacks.includes(app.stack ?? ""))) return false;
    return app.status !== "unmanaged" || !this.unsearched.has(app.project);
  }

  /** Why an alert that this run sees is no longer firing. */
  whyOver({ app }: Alert): string {
    if (!app) return "reading works again";
    const current = this.apps.get(app.address);
    if (!current || current.instance !== app.instance) {
      return app.status === "unmanaged"
        ? "no longer unmanaged: it was deleted or declared, or its project is not owned any more"
        : "no longer declared";
    }
    if (current.severity)
      return `what remains is only ${current.severity}, below this channel's least severity`;
    const dropped = current.notCompared?.find(({ field }) => app.fields.includes(field));
    if (dropped) return `${dropped.field} is no longer compared: ${dropped.reason}`;
    const ignoredBy = current.ignoredBy ?? current.ignored?.[0]?.ignoredBy;
    const wasAlerted = current.ignored?.some(({ field }) => app.fields.includes(field)) ?? true;
    return ignoredBy && wasAlerted ? `now ${ignoredPhrase(ignoredBy)}`.slice(0, 300) : "back in sync";
  }
}
