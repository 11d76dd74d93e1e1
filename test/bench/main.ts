import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { benchOnSandbox } from "./on-sandbox";
import { benchOnZitadel } from "./on-zitadel";

async function main() {
  for (const name of Object.keys(process.env))
    if (name.startsWith("ZITADEL_")) Reflect.deleteProperty(process.env, name);
  // Loading these slows every start of Node, which would flatter the ratios.
  if (!process.env.LIVE_ZITADEL_URL?.startsWith("https")) delete process.env.NODE_EXTRA_CA_CERTS;
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
  const folder = mkdtempSync(join(tmpdir(), "zitadel-drift-bench-"));
  try {
    await benchOnSandbox(folder);
    if (process.env.LIVE_ZITADEL_URL) await benchOnZitadel(folder);
    else
      console.log("\nSet LIVE_ZITADEL_URL and LIVE_ZITADEL_ADMIN_TOKEN to measure a throwaway ZITADEL too.");
  } finally {
    rmSync(folder, { recursive: true });
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
