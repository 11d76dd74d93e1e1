import { diagnose } from "../../check/doctor";
import type { RunOptions } from "../../check/flags";
import { errorsOf, renderDiagnosis, type Surroundings } from "../../report/doctor";
import { findConfig } from "../../sources/config/find";
import { proposeConfig } from "../../sources/config/propose";
import type { Environment } from "../../util/environment";
import { explain } from "../../util/errors";
import { channelWarnings, configureChannels } from "../../watch/channels/configure";
import { EXIT, startProgress } from "../terminal";

/** Nothing is sent, so the time between two rounds does not matter. */
const ANY_INTERVAL_MS = 60_000;

export async function doctor(flags: RunOptions, env: Environment): Promise<number> {
  const wantsConfig = !flags.from && !flags.fromCommand && findConfig(flags) === undefined;
  const progress = startProgress();
  const [diagnosis, proposal] = await Promise.all([
    diagnose(flags, env),
    wantsConfig ? proposeConfig(".", env) : undefined,
  ]).finally(progress.stop);
  const surroundings = { ...channelsOf(env), proposal };
  process.stdout.write(renderDiagnosis(diagnosis, surroundings));
  return errorsOf(diagnosis, surroundings).length > 0 ? EXIT.error : EXIT.inSync;
}

function channelsOf(env: Environment): Surroundings {
  const warnings = channelWarnings(env);
  try {
    return { channels: configureChannels(env, ANY_INTERVAL_MS), warnings, errors: [] };
  } catch (error) {
    return { channels: [], warnings, errors: [explain(error)] };
  }
}
