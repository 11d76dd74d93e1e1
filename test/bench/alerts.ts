import { setTimeout as sleep } from "node:timers/promises";
import { COMMAND, start, until } from "../support/run";
import { APP } from "./fleet";
import { describeTimes, verdict } from "./measure";
import { recorder, recordingProxy } from "./recorder";

const [TICK_MS, ROUND_MS, MINUTE_MS] = [5_000, 30_000, 60_000];
const EDITS = 5;

/** How soon an edit reaches a webhook, and what a quiet minute costs, with --follow and with rounds alone. */
export async function benchAlerts(fleet) {
  const token = fleet.instanceToken;
  const following = await measureWatch(fleet, token, ["--follow"], TICK_MS);
  verdict(
    "the slowest alert with --follow, in seconds",
    Math.max(...following) / 1000,
    "at most",
    TICK_MS / 1000 + 3,
  );
  await measureWatch(fleet, token, ["--interval", `${ROUND_MS / 1000}s`], ROUND_MS);
}

async function measureWatch({ org, resources, check }, token, flags, periodMs) {
  const [proxy, receiver] = [await recordingProxy(org.url), await recorder()];
  const env = {
    ZITADEL_URL: proxy.url,
    ZITADEL_TOKEN: token,
    ZITADEL_DRIFT_WEBHOOK_URL: receiver.url,
    ZITADEL_DRIFT_WEBHOOK_SECRET: `whsec_${btoa("a key of 32 bytes for the bench.")}`,
  };
  const watch = start(process.execPath, [COMMAND, "watch", "--from", "terraform.tfstate", ...flags], {
    cwd: check.cwd,
    env,
  });
  const paths = resources
    .filter(({ type }) => type === "zitadel_application_oidc")
    .slice(0, EDITS)
    .map(({ id }) => `/projects/${id.split(":")[1]}/apps/${id.split(":")[0]}/oidc_config`);
  try {
    await until(() => watch.output.stderr.includes("round 1"));
    await sleep(2 * TICK_MS);
    proxy.requests.splice(0);
    await sleep(MINUTE_MS);
    const quietRequests = proxy.requests.length;

    const times = [];
    for (const [index, path] of paths.entries()) {
      await org.call("PUT", path, {
        ...APP,
        redirectUris: [...APP.redirectUris, "https://other.example.net/cb"],
      });
      const editedAt = performance.now();
      times.push((await until(() => receiver.requests.shift())).at - editedAt);
      // An alert follows a poll, so this spreads the edits from just after one to just before the next.
      await sleep((periodMs * index) / EDITS);
    }
    console.log(
      `  watch ${flags.join(" ")}: ${quietRequests} requests in a quiet minute; from edit to alert, ${describeTimes(times)}`,
    );
    return times;
  } finally {
    watch.child.kill();
    await watch.finished;
    for (const server of [proxy, receiver]) server.close();
    for (const path of paths) await org.call("PUT", path, APP);
  }
}
