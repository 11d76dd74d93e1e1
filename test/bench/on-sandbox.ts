import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startSandbox } from "../../src/sandbox/server";
import { COMMAND } from "../support/run";
import { fleet, TOKEN } from "../support/wire";
import { sideBySide, verdict } from "./measure";

// On Linux, a child's maxRSS starts from its parent's, which here holds the whole stand-in.
const PEAK_PROBE = `process.on("exit", () => {
  const status = process.platform === "linux" ? require("fs").readFileSync("/proc/self/status", "utf8") : "";
  console.error("peak", /VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
});`;

/** Serves a clean fleet, and gives the command that checks it. */
async function serveFleet(cwd, projects, appsEach, nodeFlags = []) {
  const { world, manifest } = fleet(projects, appsEach);
  const { url, close } = await startSandbox(world);
  const file = `manifest-${projects}.json`;
  writeFileSync(join(cwd, file), JSON.stringify(manifest, undefined, 2));
  const check = {
    args: [...nodeFlags, COMMAND, "check", "--from", file],
    cwd,
    env: { ZITADEL_URL: url, ZITADEL_TOKEN: TOKEN },
    expect: `No drift: ${projects * appsEach} in sync`,
  };
  return { check, close };
}

export async function benchStart(cwd) {
  console.log("\nStart-up, on the stand-in");
  const { check, close } = await serveFleet(cwd, 1, 10);
  const { ms } = await sideBySide(31, { "node -e 0": { args: ["-e", "0"] }, "10 apps": check });
  verdict("10 apps / node -e 0", ms["10 apps"] / ms["node -e 0"], "at most", 6);
  await close();
}

export async function benchScale(cwd) {
  console.log("\nScale, on the stand-in");
  writeFileSync(join(cwd, "peak.js"), PEAK_PROBE);
  const probe = ["--require", "./peak.js"];
  const [small, large] = [await serveFleet(cwd, 500, 20, probe), await serveFleet(cwd, 5_000, 20, probe)];
  const { ms, results } = await sideBySide(3, { "10,000 apps": small.check, "100,000 apps": large.check });
  const peakOf = (name) =>
    Math.max(...results[name].map(({ stderr }) => (Number(/peak (\d+)/.exec(stderr)[1]) * 1024) / 1e6));
  for (const name of Object.keys(results)) console.log(`  ${name}: at most ${Math.round(peakOf(name))} MB`);
  verdict("100,000 apps / 10,000 apps", ms["100,000 apps"] / ms["10,000 apps"], "at most", 11);
  verdict("peak memory for 100,000 apps, MB", peakOf("100,000 apps"), "at most", 578);
  await Promise.all([small.close(), large.close()]);
}
