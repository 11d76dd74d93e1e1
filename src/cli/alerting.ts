/** What `watch` and `check --alert` make of their flags. */
import { checkLoaded, type Hooks, loadRules } from "../check/check-sources";
import { sourcesOf } from "../check/flags";
import type { CheckResult } from "../check/run-check";
import { readersOf } from "../sources/load-sources";
import { CDKTF_CONFIG, isPlainTerraformHere } from "../sources/source-name";
import type { Environment } from "../util/environment";
import { UserError } from "../util/errors";
import { digest } from "../util/text";
import { Alerter, type AlertRound, describeAlerts } from "../watch/alerter";
import { channelWarnings, configureChannels, NO_CHANNEL } from "../watch/channels/configure";
import { SYSTEM_CLOCK } from "../watch/clock";
import type { Alerting, RoundResult } from "../watch/round";
import { SourceCache } from "../watch/source-cache";
import { fileStore, memoryStore } from "../watch/store";
import { tryAddressOf } from "../zitadel/connection";
import type { CheckFlags } from "./flags";
import { printError, printNote, printWarning } from "./terminal";

export function alerterFor(
  flags: CheckFlags,
  env: Environment,
  intervalMs: number,
  patience: Pick<Alerting, "failuresAllowed" | "noticeMs">,
): Alerter {
  channelWarnings(env).forEach(printWarning);
  const channels = configureChannels(env, intervalMs);
  if (flags.alert && channels.length === 0) throw new UserError(NO_CHANNEL);
  return new Alerter(
    { channels, detector: detectorOf(flags, env), deployGraceMs: flags.deployGrace, ...patience },
    flags.alertState === undefined ? memoryStore() : fileStore(flags.alertState, printWarning),
    { warn: printWarning, error: printError },
  );
}

export function sourceCacheFor(flags: CheckFlags, env: Environment): SourceCache {
  const readers = readersOf(sourcesOf(flags), { env, stacks: flags.stack });
  return new SourceCache(readers, () => loadRules(flags.ignore), SYSTEM_CLOCK, printWarning);
}

/** It is part of an alert's key. A command may hold a credential, so a few digits of its digest stand for it. */
function detectorOf(flags: CheckFlags, env: Environment): string {
  const names = sourcesOf(flags).map((source) =>
    typeof source === "string" ? source : `command ${digest(source.command).slice(0, 4)}`,
  );
  const sources = names.join(", ") || (isPlainTerraformHere() ? "the Terraform state" : CDKTF_CONFIG);
  const url = tryAddressOf(env)?.publicUrl;
  return url ? `${sources} on ${url}` : sources;
}

/** One round. Before anything new becomes an alert, the sources are read again. */
export async function checkAndAlert(
  flags: CheckFlags,
  env: Environment,
  intervalMs: number,
  run: (check: (hooks: Hooks) => Promise<RoundResult>) => Promise<RoundResult>,
): Promise<AlertRound> {
  const alerter = alerterFor(flags, env, intervalMs, { failuresAllowed: 0 });
  const sources = sourceCacheFor(flags, env);
  const round = await alerter.round((state) =>
    run(async (hooks) => {
      const check = (): Promise<CheckResult> =>
        checkLoaded(sources.current, flags, env, { ...hooks, cursors: state.cursors });
      await sources.refresh();
      const loaded = sources.current;
      const result = await check();
      if (alerter.screen(result, state).unread.held.length === 0) return result;
      await alerter.edits.readSources(sources);
      return sources.current === loaded ? result : check();
    }),
  );
  const said = describeAlerts(round);
  if (said) printNote(said);
  return round;
}
