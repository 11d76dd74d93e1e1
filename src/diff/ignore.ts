import { unlessEmpty } from "../util/collections";
import { matchesGlob } from "../util/glob";
import type { IgnoreRule } from "../model/ignore-rule";
import type { AppReport, Change, IgnoredBy, IgnoredChange } from "../model/report";
import { covers, namesSetting } from "./covers";

/** Applies one run's ignore rules, and remembers which of them were of use. */
export class Ignorer {
  private readonly active: readonly IgnoreRule[];
  private readonly used = new Set<IgnoreRule>();

  constructor(
    private readonly rules: readonly IgnoreRule[],
    now: Date,
  ) {
    const today = now.toISOString().slice(0, 10);
    this.active = rules.filter(({ expires }) => expires === undefined || expires >= today);
  }

  apply(app: AppReport, ignoreChanges: readonly string[] = []): AppReport {
    if (app.status === "in_sync" || app.status === "unknown") return app;
    const rules = this.active.filter((rule) => picks(rule, app));
    if (app.status !== "drifted") {
      const ignoredBy = this.use(rules.filter(({ field }) => field === undefined));
      return { ...app, ignoredBy };
    }
    const changes: Change[] = [];
    const ignored: IgnoredChange[] = [];
    for (const change of app.changes) {
      const byRule = this.use(rules.filter((rule) => covers(rule, change, app.live ?? {})));
      const byProp = ignoreChanges.some((name) => namesSetting(name, change));
      const ignoredBy = byRule ?? (byProp ? { reason: "the declaration ignores changes to it" } : undefined);
      if (ignoredBy) ignored.push({ ...change, ignoredBy });
      else changes.push(change);
    }
    return {
      ...app,
      status: changes.length > 0 ? "drifted" : "in_sync",
      changes,
      ignored: unlessEmpty(ignored),
    };
  }

  /** `sawEverything` is false when the app that a rule was written for may be outside the report. */
  warnings(apps: readonly AppReport[], sawEverything: boolean): string[] {
    return this.rules.flatMap((rule) => {
      const subject = `Ignore ${rule.label} ("${rule.reason}")`;
      if (!this.active.includes(rule))
        return [`${subject} expired on ${rule.expires} and no longer applies. Remove or renew it.`];
      if (this.used.has(rule)) return [];
      const picked = apps.filter((app) => picks(rule, app));
      if (picked.some(({ status }) => status === "unknown")) return [];
      if (picked.length > 0)
        return [`${subject} matches nothing that differs. Remove it if the drift is gone.`];
      return sawEverything ? [`${subject} matches no app. Correct its address or name, or remove it.`] : [];
    });
  }

  private use(matching: readonly IgnoreRule[]): IgnoredBy | undefined {
    for (const rule of matching) this.used.add(rule);
    const [first] = matching;
    return first && { reason: first.reason, expires: first.expires };
  }
}

function picks({ address, name }: IgnoreRule, app: AppReport): boolean {
  return (
    (address === undefined || matchesGlob(address, app.address)) &&
    (name === undefined || matchesGlob(name, app.name))
  );
}
