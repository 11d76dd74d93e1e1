/** Holds what we say of each setting to the recording of test/live/settings.test.ts, without a server. */
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { rowNames } from "../live/settings/cases";
import { check } from "../support/check";
import { claimOf, untruths } from "../support/claims";
import { recordedPath } from "../support/recorded";
import { serveReplies } from "../support/replies";

const RESULTS = JSON.parse(readFileSync(recordedPath("settings/results.json"), "utf8"));
const TENANT = JSON.parse(gunzipSync(readFileSync(recordedPath("settings/tenant.json.gz"))).toString());

test("every setting has been edited on a real ZITADEL", () => {
  const edited = new Set(RESULTS.map(({ row }) => row));
  expect(rowNames().filter((name) => !edited.has(name))).toEqual([]);
});

test.each([
  ["state", "saidFromState"],
  ["plan", "saidFromPlan"],
])("from the %s, each edit is found, and what we say of the deploy is what it did", async (source, said) => {
  const home = TENANT.state.resources.find(({ type, name }) => type === "zitadel_org" && name === "home");
  const env = {
    ZITADEL_URL: await serveReplies(TENANT.replies),
    ZITADEL_TOKEN: "recorded",
    ZITADEL_ORG_ID: home.instances[0].attributes.id,
  };
  const report = await check(TENANT[source], env, { read: "each" });
  // What a metadata URL served is not recorded.
  const cases = RESULTS.filter(({ name }) => !name.includes("metadata_url"));
  expect(untruths(report, cases)).toEqual([]);
  const goneSilent = cases.filter((one) => said in one && claimOf(report, one) === undefined);
  expect(goneSilent.map(({ name }) => name)).toEqual([]);
});
