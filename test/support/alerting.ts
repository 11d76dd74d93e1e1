import { hear } from "../../src/events/updates";
import { UserError } from "../../src/util/errors";
import { deliverOneByOne } from "../../src/watch/channels/channel";
import { configureChannels } from "../../src/watch/channels/configure";
import { Queues } from "../../src/watch/delivery";
import { endCheck } from "../../src/watch/end-check";
import { firstMemory } from "../../src/watch/memory";
import { joinWatched, NO_SOURCES } from "../../src/watch/sources";
import { emptyState } from "../../src/watch/state";

/** Queues what a step has decided, and sends it. `held` is the alert state, as a store gives it. */
export async function sendResults(channels, held, saved, results, now) {
  const deliveries = [];
  const hooks = {
    onDelivery: (delivery) => deliveries.push(delivery),
    onError(message) {
      throw new Error(message);
    },
  };
  const store = async () => Object.assign(held, { release: async () => undefined });
  const queues = new Queues(channels, store, () => now - 1, hooks);
  await queues.holding(() => queues.send(held, saved, results, now));
  await queues.close();
  return channels.map(({ id }) => deliveries.find(({ channel }) => channel === id));
}

/** Ends a round with this report, and sends what follows from it. */
export function alertOn(report, held, channels, failuresAllowed = 0) {
  const time = { now: Date.now(), uptime: 0 };
  const settings = {
    flags: {},
    env: {},
    channels,
    detector: "test",
    failuresAllowed,
    graceMs: 0,
    intervalMs: 1,
  };
  const check = {
    startedAt: time,
    sources: NO_SOURCES,
    declared: joinWatched(NO_SOURCES),
    prepared: { report },
    events: [],
  };
  const unread = { outcome: "failed", error: "" };
  const { memory, result } = endCheck(
    firstMemory(held.state.saved),
    check,
    unread,
    time,
    settings,
    new Set(),
  );
  return sendResults(channels, held, memory.saved, [result], time.now);
}

/** Rounds of alerting through the real channels that `env` names, or through `channels`. */
export function alerter(env, channels = configureChannels(env, 300_000)) {
  const round = Object.assign((report) => alertOn(report, round, channels), {
    state: emptyState(),
    save: () => undefined,
  });
  return round;
}

/** What alerting hears of a check in which nothing waits. */
export function heardAtOnce({ news, isWhole }, cursors, startedAt = Date.now()) {
  return hear(news, cursors, { startedAt, isWhole, isHeld: () => false, isWaiting: () => false });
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
