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

export async function benchOnSandbox(cwd) {
  const servers = [];
  writeFileSync(join(cwd, "peak.js"), PEAK_PROBE);
  const checkOf = async (projects, appsEach, nodeFlags = []) => {
    const { world, manifest } = fleet(projects, appsEach);
    const sandbox = await startSandbox(world);
    servers.push(sandbox);
    const file = `manifest-${projects}.json`;
    writeFileSync(join(cwd, file), JSON.stringify(manifest, undefined, 2));
    const env = { ZITADEL_URL: sandbox.url, ZITADEL_TOKEN: TOKEN };
    return {
      args: [...nodeFlags, COMMAND, "check", "--from", file],
      cwd,
      env,
      expect: `No drift: ${projects * appsEach} in sync`,
    };
  };

  console.log("\nStart-up, on the stand-in");
  const small = await sideBySide(31, { "node -e 0": { args: ["-e", "0"] }, "10 apps": await checkOf(1, 10) });
  verdict("10 apps / node -e 0", small.ms["10 apps"] / small.ms["node -e 0"], "at most", 6);

  console.log("\nScale, on the stand-in");
  const probe = ["--require", "./peak.js"];
  const large = await sideBySide(5, {
    "10,000 apps": await checkOf(500, 20, probe),
    "100,000 apps": await checkOf(5_000, 20, probe),
  });
  verdict("100,000 apps / 10,000 apps", large.ms["100,000 apps"] / large.ms["10,000 apps"], "at most", 11);
  verdict(
    "peak memory for 100,000 apps, MB",
    Math.max(
      ...large.results["100,000 apps"].map(
        ({ stderr }) => (Number(/peak (\d+)/.exec(stderr)[1]) * 1024) / 1e6,
      ),
    ),
    "at most",
    600,
  );
  await Promise.all(servers.map((server) => server.close()));
}
