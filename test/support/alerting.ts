import { deliverOneByOne } from "../../src/watch/channels/channel";
import { configureChannels } from "../../src/watch/channels/configure";
import { alertOn } from "../../src/watch/round";
import { emptyState } from "../../src/watch/state";
import { UserError } from "../../src/util/errors";

/** Rounds of alerting through the real channels that `env` names, or through `channels`. */
export function alerter(env, channels = configureChannels(env, 300_000)) {
  const held = { state: emptyState(), save: () => undefined };
  const alerting = { channels, detector: "test", failuresAllowed: 0 };
  return Object.assign((report, update = undefined) => alertOn({ report, update }, held, alerting), held);
}

/** A channel that keeps what it hears. Set `down` to make it fail. */
export function fakeChannel(id, least = "low") {
  const channel = { id, least, heard: [], down: false };
  const send = async (event) => {
    if (channel.down) throw new UserError("down");
    return channel.heard.push(event) > 0;
  };
  return Object.assign(channel, { deliver: (threads, ledger) => deliverOneByOne(threads, ledger, send) });
}
