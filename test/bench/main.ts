import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { printVerdicts } from "./measure";
import { benchScale, benchStart } from "./on-sandbox";
import { benchLargeFleet, benchScattered } from "./on-zitadel";
import { benchPast } from "./past";
import { benchUnits } from "./units";

const ON_STAND_IN = ["start", "scale"];
const ON_ZITADEL = ["fleet", "past", "units"];
/** These take minutes, most of them spent waiting. */
const ON_REQUEST = ["scattered", "alerts"];
const CASES = [...ON_STAND_IN, ...ON_ZITADEL, ...ON_REQUEST];

function chosenCases(words) {
  const hasZitadel = Boolean(process.env.LIVE_ZITADEL_URL);
  const unknown = words.find((word) => word !== "all" && !CASES.includes(word));
  if (unknown) throw new Error(`There is no case "${unknown}". Use all, or some of: ${CASES.join(", ")}.`);
  if (words.length > 0) return words.includes("all") ? CASES : words;
  if (!hasZitadel)
    console.log("Set LIVE_ZITADEL_URL and LIVE_ZITADEL_ADMIN_TOKEN to measure a throwaway ZITADEL too.");
  return [...ON_STAND_IN, ...(hasZitadel ? ON_ZITADEL : [])];
}

async function main() {
  const chosen = new Set(chosenCases(process.argv.slice(2)));
  for (const name of Object.keys(process.env))
    if (name.startsWith("ZITADEL_")) Reflect.deleteProperty(process.env, name);
  // Loading these slows every start of Node, which would flatter the ratios.
  if (!process.env.LIVE_ZITADEL_URL?.startsWith("https")) delete process.env.NODE_EXTRA_CA_CERTS;
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
  const folder = mkdtempSync(join(tmpdir(), "zitadel-drift-bench-"));
  try {
    if (chosen.has("start")) await benchStart(folder);
    if (chosen.has("scale")) await benchScale(folder);
    if (chosen.has("scattered")) await benchScattered(folder);
    if (chosen.has("fleet") || chosen.has("alerts")) await benchLargeFleet(folder, chosen);
    if (chosen.has("past")) await benchPast(folder);
    if (chosen.has("units")) await benchUnits(folder);
    printVerdicts();
  } finally {
    rmSync(folder, { recursive: true });
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
