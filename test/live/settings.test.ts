/**
 * Holds what we say of each setting to a real ZITADEL and the real provider. LIVE_SETTINGS picks cases by a pattern
 * of their names, and LIVE_RECORD=1 writes the results to test/recorded/settings.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { HCL } from "../../src/codegen/hcl";
import { failuresOf, findingsOf, subjectsOf } from "../../src/model/findings";
import { render } from "../../src/cli/formats";
import { check } from "../support/check";
import { changesOf, claimOf, untruths } from "../support/claims";
import { recordedPath } from "../support/recorded";
import { recordReplies, withoutSecrets } from "../support/replies";
import { cli, cliJson } from "../support/run";
import { userProject } from "../support/scratch";
import { runScript } from "../support/undo";
import { idOf } from "./settings/fixtures";
import { buildTenant } from "./settings/tenant";

jest.setTimeout(1_800_000);

const results = {};
const note = (name, result) => (results[name] = { ...results[name], ...result });
const record = (file, content) =>
  process.env.LIVE_RECORD && writeFileSync(recordedPath(`settings/${file}`), content);

afterAll(() => {
  const rows = Object.entries(results).map(([name, result]) => JSON.stringify({ name, ...result }));
  record("results.json", `[\n${rows.join(",\n")}\n]\n`);
});

async function tenantWithCases() {
  const tenant = await buildTenant();
  const { made, env } = tenant;
  const cases = tenant.cases.map((one) => ({
    ...one,
    subject: made[one.subject]?.id ?? one.subject,
    setting: one.setting(made),
  }));
  return {
    ...tenant,
    cases,
    checkOf: (source, options = {}) =>
      check(source, env, { fetchMetadata: true, rereadPauses: undefined, ...options }),
  };
}

const drift = (report) => [
  ...failuresOf(report).map(({ message }) => message),
  ...findingsOf(report).flatMap(({ address, status, changes }) =>
    changes.length > 0
      ? changes.map(({ field, desired, live }) => `${address} ${field} ${desired} ${live}`)
      : `${address} ${status}`,
  ),
];

/** The addresses that a plan would write to, each with the attributes that differ. */
function writesIn({ resource_changes: changes }) {
  return Object.fromEntries(
    changes
      .filter(({ change }) => change.actions.join() !== "no-op")
      .map(({ address, change: { before, after } }) => [
        address,
        Object.keys({ ...before, ...after }).filter(
          (name) => JSON.stringify(before?.[name]) !== JSON.stringify(after?.[name]),
        ),
      ]),
  );
}

async function importedStack({ env }) {
  const imported = await cli(["import", "--all-orgs"], { env });
  expect(imported.stderr).not.toMatch(/Error|Warning/);
  return {
    cwd: userProject({ "main.mjs": imported.stdout, "cdktf.json": { app: "node main.mjs" } }),
    env: { ...env, ZITADEL_DRIFT_FETCH_METADATA: "1" },
  };
}

test("untouched, all is clean; edited, each is found with its editor, and a deploy does what we said", async () => {
  const tenant = await tenantWithCases();
  const { cases, checkOf } = tenant;
  const strictly = async (source) => drift(await checkOf(source, { strict: true }));
  const problems = {
    afterApply: await strictly(tenant.state()),
    inPlan: await strictly(await tenant.plan()),
  };
  await tenant.terraform("apply -auto-approve -refresh-only");
  const state = tenant.state();
  problems.afterRefresh = await strictly(state);

  const editedAt = Date.now();
  await tenant.edit();
  const plan = await tenant.plan();
  const recorder = await recordReplies(tenant.env.ZITADEL_URL);
  const recorded = (source) =>
    check(
      source,
      { ...tenant.env, ZITADEL_URL: recorder.url, ZITADEL_INSTANCE_HOST: tenant.env.ZITADEL_URL },
      { read: "each" },
    );
  const [fromState, fromPlan] = [await checkOf(state), await checkOf(plan)];
  for (const source of [state, plan]) await recorded(source);
  record("tenant.json.gz", gzipSync(withoutSecrets({ state, plan, replies: recorder.replies })));

  const applied = await tenant.apply();
  const afterApply = await checkOf(state);
  const remade = await checkOf(tenant.state());
  for (const one of cases) {
    // What an apply makes again has a new ID, which only the new state has.
    const isRemade = one.edited?.[one.address] === null;
    one.undoneByApply = changesOf(isRemade ? remade : afterApply, one).length === 0;
    const { row, subject, setting, undoneByApply } = one;
    note(one.name, {
      row,
      subject,
      setting,
      undoneByApply,
      saidFromState: claimOf(fromState, one),
      saidFromPlan: claimOf(fromPlan, one),
    });
  }
  const unnamed = cases.filter(
    (one) => !changesOf(fromState, one).every(({ madeBy }) => Date.parse(madeBy?.at) >= editedAt),
  );
  console.log(applied.stderr.match(/^Error: .*|^ +with .*/gm)?.join("\n") ?? "The apply succeeded.");
  expect({
    ...problems,
    fromState: untruths(fromState, cases),
    fromPlan: untruths(fromPlan, cases),
    unnamed: unnamed.map(({ name }) => name),
  }).toEqual({ afterApply: [], inPlan: [], afterRefresh: [], fromState: [], fromPlan: [], unnamed: [] });
});

test("after the undo script, the check is clean and the plan empty, or the script says what is left", async () => {
  const tenant = await tenantWithCases();
  const { cases, checkOf, made } = tenant;
  await tenant.terraform("apply -auto-approve -refresh-only");
  await tenant.edit();
  const report = await checkOf(tenant.state());
  const admin = { ZITADEL_ADMIN_TOKEN: process.env.LIVE_ZITADEL_ADMIN_TOKEN };
  const { code, stdout } = await runScript(await render(report, "undo"), admin);
  const [after, writes] = [await checkOf(tenant.state()), writesIn(await tenant.plan())];

  const left = stdout.split("\n").filter((line) => line.startsWith("left to you"));
  const wrong = cases.flatMap((one) => {
    const { address } = subjectsOf(report).find((each) => changesOf({ apps: [each] }, one).length > 0) ?? {};
    const attributes = Object.keys(one.edited?.[one.address] ?? {});
    const isShared = one.address.endsWith(".main");
    const isPlanned = isShared
      ? writes[one.address]?.some((name) => attributes.includes(name))
      : one.address in writes;
    const isClean = changesOf(after, one).length === 0 && !isPlanned;
    // The instance and the home org have many cases, so there the line must name the setting or the resource.
    const isCrowded = ["instance", made["zitadel_org.home"].id].includes(one.subject);
    const isSaid = left.some(
      (line) =>
        line.includes(`${address}:`) &&
        (!isCrowded || line.includes(one.setting) || line.includes(made[one.address].id)),
    );
    note(one.name, { undo: isClean ? "undone" : "left" });
    return isClean || isSaid
      ? []
      : `${one.name}: ${changesOf(after, one).length} changes, plan ${writes[one.address]}`;
  });
  console.log(left.join("\n"));
  expect({ code, wrong, failed: stdout.match(/^(FAILED|skipped).*/gm) ?? [] }).toEqual({
    code: left.length > 0 ? 2 : 0,
    wrong: [],
    failed: [],
  });
});

test("after accept, a stack is clean, and what it prints for Terraform applies with no change", async () => {
  const tenant = await tenantWithCases();
  const { cases, checkOf, folder } = tenant;
  await tenant.terraform("apply -auto-approve -refresh-only");
  const stack = await importedStack(tenant);
  const stackDrift = async () => drift((await cliJson(["check", "--strict"], stack)).report);
  const imported = await stackDrift();
  await tenant.edit();

  const accepted = await cli(["accept", "--all"], stack);
  const afterAccept = await stackDrift();
  const report = await checkOf(tenant.state());
  const printed = await cli(["accept", "--all", "--from", join(folder, "terraform.tfstate")], stack);
  const resources = { ...tenant.resources };
  const [overrides, added] = [{}, new Set()];
  const followed = cases.filter((one) => {
    const { address } = subjectsOf(report).find((each) => changesOf({ apps: [each] }, one).length > 0) ?? {};
    const { advice, code } = adviceOn(printed.stdout, address, one.setting);
    const paste = (target, text) => (overrides[target] = [...(overrides[target] ?? []), text]);
    for (const [, name] of printed.stdout.matchAll(new RegExp(`Remove (\\w+) from ${one.address},`, "g")))
      resources[one.address] = { ...resources[one.address], [name]: undefined };
    if (one.edited?.[one.address] === null && /Remove/.test(advice)) resources[one.address] = null;
    else if (one.inLiveOrder && /live order/.test(advice)) {
      const extra = resources[one.address].target_ids.slice(2);
      resources[one.address] = {
        ...resources[one.address],
        target_ids: [...one.inLiveOrder.target_ids, ...extra],
      };
    } else if (!code) return false;
    else if (!code.includes("import {"))
      paste(
        one.address,
        one.block ? `${one.block} {\n${hclOf(resources[one.address][one.block], code)}\n${code}\n}` : code,
      );
    else {
      added.add(code);
      const [holder, list] = one.listedIn ?? [];
      if (holder)
        resources[holder] = {
          ...resources[holder],
          [list]: [...resources[holder][list], idOf(/to = (.*)/.exec(code)[1])],
        };
    }
    return true;
  });
  tenant.configure(resources);
  writeFileSync(join(folder, "accepted.tf"), [...added].join("\n\n") + "\n");
  const blocks = Object.entries(overrides).map(
    ([address, texts]) => `resource "${address.replace(".", '" "')}" {\n${texts.join("\n")}\n}\n`,
  );
  writeFileSync(join(folder, "accepted_override.tf"), blocks.join("\n"));

  const writes = writesIn(await tenant.plan());
  await tenant.apply();
  const after = await checkOf(tenant.state());
  for (const one of cases) note(one.name, { accept: followed.includes(one) ? "accepted" : "advice" });
  const unfollowed = cases.filter((one) => !followed.includes(one));
  const ofFollowed = (byAddress) =>
    Object.entries(byAddress).filter(([address]) => !unfollowed.some((one) => address.endsWith(one.name)));
  const writesAfterApply = ofFollowed(writesIn(await tenant.plan()));
  // Advice must also hold for an app that is made anew.
  const apps = followed
    .map(({ address }) => address)
    .filter((address) => /^zitadel_application_(?!key)/.test(address));
  const replaced = await tenant.apply(apps.map((address) => ` -replace=${address}`).join(""));
  console.log(`Accept had nothing to paste for: ${unfollowed.map(({ name }) => name).join(", ")}`);
  expect({
    imported,
    leftInStack: accepted.stdout.split("Left for you:")[1] ?? accepted.stderr,
    stack: afterAccept,
    // The provider does not read a metadata URL back, so it writes the one that is live already.
    writes: ofFollowed(writes).filter(([, names]) => names.join() !== "metadata_url"),
    writesAfterApply,
    notReplaced: replaced.stderr.match(/crashed|^ +with zitadel_application.*/gm) ?? [],
    drift: followed.filter((one) => changesOf(after, one).length > 0).map(({ name }) => name),
  }).toEqual({
    imported: [],
    leftInStack: "",
    stack: [],
    writes: [],
    writesAfterApply: [],
    notReplaced: [],
    drift: [],
  });
});

/** What accept printed under one change of one finding. */
function adviceOn(output, address, setting) {
  const finding = output.split(/^ {2}# /m).find((part) => part.startsWith(`${address} `)) ?? "";
  const lines = finding.split("\n");
  const at = lines.findIndex((line) => /^ {4}[-+~] /.test(line) && line.slice(6).startsWith(`${setting}:`));
  const [advice = "", ...rest] =
    at < 0 ? [] : lines.slice(lines.findIndex((line, index) => index > at && line.startsWith("    * ")));
  const end = rest.findIndex((line) => line !== "" && !line.startsWith(" ".repeat(8)));
  return {
    advice,
    code: rest
      .slice(0, end < 0 ? undefined : end)
      .map((line) => line.slice(8))
      .join("\n")
      .trim(),
  };
}

/** An override replaces a block whole, so this gives the rest of it. */
function hclOf(values, pasted) {
  const kept = Object.entries(values).filter(
    ([name, value]) => value !== undefined && !pasted.startsWith(`${name} `),
  );
  return HCL.attributes(Object.fromEntries(kept));
}
