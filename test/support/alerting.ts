import { configureChannels } from "../../src/alerts/configure";
import { alertOn } from "../../src/alerts/round";
import { emptyState } from "../../src/alerts/state";

/** Rounds of alerting through the real channels that `env` names, or through `channels`. */
export function alerter(env, channels = configureChannels(env, 300_000)) {
  const held = { state: emptyState(), save: () => undefined };
  const alerting = { channels, detector: "test", failuresAllowed: 0 };
  return Object.assign((report, news = undefined) => alertOn({ report, news }, held, alerting), held);
}
