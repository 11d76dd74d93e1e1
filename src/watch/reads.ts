import { loadRules, type PreparedCheck } from "../check/check-sources";
import { paceOf, withProtocol } from "../check/flags";
import type { Focus } from "../check/focus";
import type { CheckInputs } from "../check/options";
import { type Readings, readSubjects } from "../check/read-subjects";
import { ALL_SUBJECTS, readEvents } from "../events/read";
import type { Feed } from "../events/updates";
import type { LoggedEvent } from "../model/event";
import type { ListedSource } from "../sources/listed-source";
import { listSources } from "../sources/load-sources";
import { attempt, messageOf, type Outcome } from "../util/errors";
import type { Micros } from "../util/time";
import { Instances } from "../zitadel/instances";
import type { Input, ReadToStart } from "./input";
import type { WatchSettings } from "./settings";

/** Does the reads that `step` asks for. Each gives an input for it, and none rejects. */
export class Reads {
  private listed = new Map<string, ListedSource>();
  /** By URL. Ticks keep their connections and tokens. */
  private readonly polled = new Map<string, { instances: Instances; isOutdated: boolean }>();

  constructor(
    private readonly settings: Pick<WatchSettings, "flags" | "env">,
    private readonly hooks: Partial<CheckInputs> = {},
  ) {}

  async perform(read: ReadToStart): Promise<Input> {
    const { flags, env } = this.settings;
    switch (read.kind) {
      case "listing": {
        const listed = await listSources(flags, env);
        this.listed = new Map(listed.map((source) => [source.name, source]));
        return {
          kind: "listing",
          sources: listed.map(({ name, channels, readPlan }) => ({
            name,
            channels,
            hasPlan: Boolean(readPlan),
          })),
        };
      }
      case "rules":
        return { kind: "rules", rules: await outcomeOf(loadRules(flags)) };
      case "source":
      case "plan": {
        const source = this.listed.get(read.name);
        const parts = await outcomeOf(
          Promise.resolve(read.kind === "plan" ? source?.readPlan?.() : source?.read()),
        );
        const unlisted = { outcome: "failed", error: `${read.name} is no longer a source.` } as const;
        return { ...read, parts: parts.outcome === "done" ? (parts.value ?? [unlisted]) : [parts] };
      }
      case "events":
        return { kind: "events", url: read.feed.url, events: await this.poll(read.feed, read.from) };
      case "round":
      case "recheck":
        // The next tick connects anew, with any credentials that were rotated.
        if (read.kind === "round")
          for (const connection of this.polled.values()) connection.isOutdated = true;
        return { kind: read.kind, readings: await this.check(read.prepared, read.focus) };
    }
  }

  close(): void {
    for (const { instances } of this.polled.values()) instances.close();
  }

  private async check(prepared: PreparedCheck, focus: Focus | undefined): Promise<Outcome<Readings>> {
    if ("report" in prepared) return { outcome: "failed", error: prepared.report.errors?.join(" ") ?? "" };
    return outcomeOf(readSubjects(prepared.declarations, { ...prepared.options, ...this.hooks }, focus));
  }

  private async poll({ url, instance }: Feed, from: Micros): Promise<Outcome<LoggedEvent[]>> {
    const { flags, env } = this.settings;
    const read = async (): Promise<LoggedEvent[]> => {
      const known = this.polled.get(url);
      if (known?.isOutdated) known.instances.close();
      const instances =
        known && !known.isOutdated
          ? known.instances
          : new Instances(withProtocol(env, flags), this.hooks.pace ?? paceOf(flags), [instance]);
      this.polled.set(url, { instances, isOutdated: false });
      return readEvents(instances.clientFor(instance), ALL_SUBJECTS, from);
    };
    const events = await outcomeOf(read());
    const connection = this.polled.get(url);
    // A client that has given up on its server stays given up.
    if (connection && events.outcome === "failed") connection.isOutdated = true;
    return events;
  }
}

/** Even a bug must not stop `watch`. It shows as a failing check. */
function outcomeOf<T>(work: Promise<T>): Promise<Outcome<T>> {
  return attempt(work).catch((error: unknown) => ({
    outcome: "failed",
    error: `Unexpected failure: ${messageOf(error)}`,
  }));
}
