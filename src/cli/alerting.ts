/** What `watch` and `check --alert` make of their flags. */
import { basename } from "node:path";
import type { Hooks } from "../check/check-sources";
import { DEFAULT_DEPLOY_GRACE_MS } from "../check/options";
import type { Report } from "../model/report";
import { configOfSources } from "../sources/config/find";
import { CDKTF_CONFIG, isPlainTerraformHere } from "../sources/source-name";
import type { Environment } from "../util/environment";
import { UserError } from "../util/errors";
import { digest } from "../util/text";
import type { Channel } from "../watch/channels/channel";
import { channelWarnings, configureChannels, NO_CHANNEL } from "../watch/channels/configure";
import { type Delivery, Queues } from "../watch/delivery";
import { deliveryLine, graceLine, undeliveredLine } from "../watch/log-lines";
import type { Result } from "../watch/memory";
import { Reads } from "../watch/reads";
import { runSteps } from "../watch/run";
import type { WatchSettings } from "../watch/settings";
import { fileStore, memoryStore, type StateStore } from "../watch/store";
import { tryAddressOf } from "../zitadel/connection";
import type { CheckFlags } from "./flags";
import { printWarning } from "./terminal";

export interface Alerting {
  readonly channels: readonly Channel[];
  readonly store: StateStore;
  readonly settings: Omit<WatchSettings, "intervalMs" | "failuresAllowed">;
}

/** `intervalMs` is the time from one round to the next. */
export function alertingOf(flags: CheckFlags, env: Environment, intervalMs: number): Alerting {
  channelWarnings(env).forEach(printWarning);
  const channels = configureChannels(env, intervalMs);
  if (flags.alert && channels.length === 0) throw new UserError(NO_CHANNEL);
  const graceMs = flags.deployGrace ?? DEFAULT_DEPLOY_GRACE_MS;
  return {
    channels,
    store: flags.alertState === undefined ? memoryStore() : fileStore(flags.alertState, printWarning),
    settings: { flags, env, channels, detector: detectorOf(flags, env), graceMs },
  };
}

/** It is part of an alert's key. A command may hold a credential, so a few digits of its digest stand for it. */
function detectorOf(flags: CheckFlags, env: Environment): string {
  const names = [
    ...(flags.from ?? []),
    ...(flags.fromCommand ?? []).map((command) => `command ${digest(command).slice(0, 4)}`),
  ];
  const config = configOfSources(flags);
  const bare = config ? basename(config) : isPlainTerraformHere() ? "the Terraform state" : CDKTF_CONFIG;
  const sources = names.join(", ") || bare;
  const url = tryAddressOf(env)?.publicUrl;
  return url ? `${sources} on ${url}` : sources;
}

export interface AlertedCheck {
  readonly report: Report;
  /** Why alerts were not sent, or the alert state was not saved. */
  readonly errors?: readonly string[];
  /** What was sent, and what waits. */
  readonly note?: string;
}

/** One round of `watch`. */
export async function checkAndAlert(
  flags: CheckFlags,
  env: Environment,
  intervalMs: number,
  hooks: Hooks,
): Promise<AlertedCheck> {
  const { channels, store, settings } = alertingOf(flags, env, intervalMs);
  const startedAt = Date.now();
  const [errors, deliveries, results] = [new Set<string>(), [] as Delivery[], [] as Result[]];
  const queues = new Queues(channels, store, (): number => startedAt, {
    onDelivery: (delivery) => deliveries.push(delivery),
    onError: (message) => errors.add(message),
  });
  // The state is held during the check too, so that of two overlapping runs the older never speaks last.
  await queues.holding(() =>
    runSteps(
      { ...settings, intervalMs: Infinity, failuresAllowed: 0 },
      {
        reads: new Reads(settings, hooks),
        queues,
        onResult: (result) => void results.push(result),
        onWarning: printWarning,
      },
    ),
  );
  const last = results.at(-1);
  if (!last) throw new Error("The round ended without a report");
  for (const delivery of new Map(deliveries.map((each) => [each.channel, each])).values())
    if (delivery.error) errors.add(undeliveredLine(delivery));
  const said = [deliveryLine(deliveries), graceLine(last)].filter(Boolean).join(" ");
  return { report: last.report, errors: [...errors], note: said };
}
