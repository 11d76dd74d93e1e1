import fc from "fast-check";
import { runCheck } from "../../src/check/run-check";
import { startAt } from "../../src/events/cursor";
import { fixerOf } from "../../src/events/editors";
import { answerApi } from "../../src/sandbox/server";
import { heardAtOnce } from "../support/alerting";
import { SEED } from "../support/arbitraries";
import { check, declarationsOf } from "../support/check";
import { editedWorld } from "../support/edited-world";
import { GET_APP, LIST_APPS, proxyTo, serveWorld } from "../support/servers";
import { CALLBACK, declaredApp, declaredProject, manifestOf, worldOf } from "../support/wire";

const [EVENTS, HISTORY] = [/events\/_search/, /changes\/_search/];
const EVIL = "https://evil.example.net/cb";
const manifestWith = (apps, extra = {}) => ({
  ...manifestOf([declaredProject(apps, extra)]),
  formatVersion: 2,
});
const pinned = (name, appId, settings = {}) => declaredApp(name, settings, { appId });

describe("many apps that differ", () => {
  function allDrifted(role = undefined) {
    const { world, edits } = editedWorld(role);
    const ids = Array.from({ length: 30 }, (_, index) => `200-${index}`);
    for (const id of ids) edits.addApp("1", id, id);
    for (const id of ids) edits.addUri("2", id, EVIL);
    return {
      world,
      edits,
      manifest: manifestWith([pinned("Web", "2001"), ...ids.map((id) => pinned(id, id))]),
    };
  }
  const SWEEP = { read: "sweep" };

  test("share one read of their project's events, which also names their editor", async () => {
    const { world, manifest } = allDrifted();
    const sandbox = await serveWorld(world);
    const drifted = (await check(manifest, sandbox.env, SWEEP)).apps.filter(({ severity }) => severity);
    expect(drifted).toMatchObject(
      Array(30).fill({ changes: [{ madeBy: { editorId: "2" } }], lastChange: { editorId: "2" } }),
    );
    // One refreshes the view, one gives the editor's login name, and one asks whether the role reads events.
    expect([GET_APP, HISTORY, EVENTS].map(sandbox.count)).toEqual([1, 1, 2]);
  });

  test("move the progress with every request, until their editors are named", async () => {
    const { world, manifest } = allDrifted("ORG_OWNER_VIEWER");
    const sandbox = await serveWorld(world);
    const counts = {};
    await check(manifest, sandbox.env, { onProgress: (moved) => Object.assign(counts, moved) });
    expect(counts).toEqual({ done: 33, total: 33, requests: sandbox.requests.length });
  });

  test("are each read again when the role cannot read events", async () => {
    const { world, manifest } = allDrifted("ORG_OWNER_VIEWER");
    const sandbox = await serveWorld(world);
    await check(manifest, sandbox.env, SWEEP);
    expect([GET_APP, EVENTS].map(sandbox.count)).toEqual([31, 1]);
  });

  test.each([
    ["is put right", 0, (edits) => edits.removeUri("3", "200-7", EVIL), "in_sync"],
    ["is put right, long ago", 300, (edits) => edits.removeUri("3", "200-7", EVIL), "in_sync"],
    ["is deleted", 0, (edits) => edits.removeApp("3", "200-7"), "unknown"],
  ])("a list from before one of them %s does not accuse it", async (_, later, edit, status) => {
    const { world, edits, manifest } = allDrifted();
    const result = structuredClone(world.projects[0].apps);
    edit(edits);
    for (let done = 0; done < later; done++) edits.rename("1", "2001", "Web");
    const { env } = await proxyTo(await serveWorld(world), ({ url }, forward) =>
      LIST_APPS.test(url) ? { body: { details: { totalResult: "31" }, result } } : forward(),
    );
    const { apps } = await check(manifest, env, SWEEP);
    expect(apps.filter((app) => app.status !== "drifted")).toMatchObject([
      { name: "200-7", status },
      { name: "Web" },
    ]);
  });
});

describe("a project with a long past", () => {
  const toggle = (edits, appId, times) => {
    for (let done = 0; done < times; done++)
      edits.configure("1", appId, {
        redirectUris: [CALLBACK, ...(done % 2 ? [] : ["https://x.example.com"])],
      });
  };
  const PASTS = {
    "of another app, before the change": (edits, times) => (
      toggle(edits, "2002", times),
      edits.addUri("2", "2001", EVIL)
    ),
    "of another app, after the change": (edits, times) => (
      edits.addUri("2", "2001", EVIL),
      toggle(edits, "2002", times)
    ),
    "of the same app": (edits, times) => (toggle(edits, "2001", times), edits.addUri("2", "2001", EVIL)),
  };
  const manifest = manifestWith([pinned("Web", "2001"), pinned("Other", "2002")]);

  async function eventsRead(makePast, times, optionsAt = () => ({}), alter = (body) => body) {
    const { world, edits, clock } = editedWorld();
    edits.addApp("1", "2002", "Other");
    makePast(edits, times);
    let amount = 0;
    const sandbox = await serveWorld(world);
    const { env } = await proxyTo(sandbox, async ({ url, body }, forward) => {
      if (!EVENTS.test(url)) return forward();
      const reply = await searchEvents(sandbox, alter(JSON.parse(body)));
      amount += reply.events?.length ?? 0;
      return { body: reply };
    });
    const { apps } = await check(manifest, env, optionsAt(clock.now, env));
    expect(apps.flatMap(({ changes }) => changes)).toMatchObject([{ live: EVIL, madeBy: { editorId: "2" } }]);
    return amount;
  }

  test.each(Object.keys(PASTS))("of edits %s is not read", async (name) => {
    expect(await eventsRead(PASTS[name], 2_000)).toBe(await eventsRead(PASTS[name], 200));
  });

  test("is not read for an alert about the newest edit", async () => {
    const cursorAt = (now, env) => ({ cursors: cursorsAt(env, now - 1) });
    expect(await eventsRead(PASTS["of the same app"], 2_000, cursorAt)).toBeLessThan(20);
  });

  test("is read whole from a server that ignores the sequence to start from", async () => {
    const past = PASTS["of another app, after the change"];
    expect(await eventsRead(past, 200, undefined, ({ sequence, ...body }) => body)).toBeGreaterThan(200);
  });
});

function searchEvents({ world }, body) {
  const [account] = world.accounts;
  const url = new URL("http://localhost/admin/v1/events/_search");
  return answerApi("POST", { world, url, account, orgId: account.orgId, body }).body;
}

function cursorsAt(env, time) {
  const cursor = { ...startAt(time * 1_000, time), from: time * 1_000, hasValues: true };
  return { [JSON.stringify([env.ZITADEL_URL, null, null])]: cursor };
}

const step = (weight, name, parts = {}) => ({
  weight,
  arbitrary: fc.record({
    name: fc.constant(name),
    by: fc.constantFrom("2", "3", "4"),
    app: fc.constantFrom("Web", "Web", "Other"),
    ...parts,
  }),
});
const STEPS = fc.oneof(
  step(8, "uri", { uri: fc.constantFrom(CALLBACK, EVIL, EVIL, "https://b.example.com/cb") }),
  step(3, "devMode"),
  step(2, "origin"),
  step(2, "method", { method: fc.constantFrom(0, 2, 3) }),
  step(1, "login"),
  step(1, "loginBase"),
  step(1, "key"),
  step(1, "secret"),
  step(1, "rename"),
  step(1, "role"),
  step(1, "remake"),
  step(1, "comeAndGo"),
  step(3, "noise", { times: fc.constantFrom(3, 12, 70) }),
);
const METHODS = { 0: "BASIC", 2: "NONE", 3: "PRIVATE_KEY_JWT" };

/** Plays the steps in a project that already has a long past, and gives the time before each. */
function play(steps) {
  const { world, edits, clock } = editedWorld();
  const [project] = world.projects;
  const ids = { Web: "2001", Other: "2002" };
  const liveOf = (app) => project.apps.find(({ id }) => id === ids[app]);
  const flip = (list = [], element) =>
    list.includes(element) ? list.filter((each) => each !== element) : [...list, element];
  const logins = new Map();
  const setLogin = (by, app, payload) => {
    const login = { ...logins.get(ids[app]), ...payload };
    logins.set(ids[app], login);
    const loginVersion =
      login.loginVersion === 2 ? { loginV2: { baseUri: login.loginBaseURI ?? "" } } : { loginV1: {} };
    edits.configure(by, ids[app], login.loginVersion ? { loginVersion } : {}, { payload });
  };
  let made = 10;
  const actions = {
    uri: ({ by, app, uri }) =>
      edits.configure(by, ids[app], { redirectUris: flip(edits.urisOf(ids[app]), uri) }),
    devMode: ({ by, app }) => edits.configure(by, ids[app], { devMode: !liveOf(app).oidcConfig.devMode }),
    origin: ({ by, app }) =>
      edits.configure(by, ids[app], {
        additionalOrigins: flip(liveOf(app).oidcConfig.additionalOrigins, "https://evil.example.net"),
      }),
    method({ by, app, method }) {
      const authMethodType = `OIDC_AUTH_METHOD_TYPE_${METHODS[method]}`;
      if ((liveOf(app).oidcConfig.authMethodType ?? "OIDC_AUTH_METHOD_TYPE_BASIC") !== authMethodType)
        edits.configure(by, ids[app], { authMethodType }, { payload: { authMethodType: method } });
    },
    login: ({ by, app }) =>
      setLogin(by, app, { loginVersion: logins.get(ids[app])?.loginVersion === 2 ? 1 : 2 }),
    loginBase: ({ by, app }) =>
      setLogin(by, app, { loginBaseURI: logins.get(ids[app])?.loginBaseURI ? "" : EVIL }),
    key({ by, app }) {
      const [keyId, expirationDate] = [`key-${made++}`, "2099-01-01T00:00:00Z"];
      (project.keys[ids[app]] ??= []).push({ id: keyId, expirationDate });
      edits.log(by, "project.application.oidc.key.added", "200", {
        applicationId: ids[app],
        keyId,
        expirationDate,
      });
    },
    secret: ({ by, app }) => edits.newSecret(by, ids[app]),
    rename: ({ by, app }) => edits.rename(by, ids[app], liveOf(app).name === app ? `Old ${app}` : app),
    role({ by }) {
      const key = `role-${made++}`;
      project.roles.push({ key, displayName: key });
      edits.log(by, "project.role.added", "200", { key, displayName: key });
    },
    remake({ by, app }) {
      edits.removeApp(by, ids[app]);
      edits.addApp(by, (ids[app] = `200${made++}`), app);
    },
    comeAndGo({ by }) {
      edits.addApp(by, `200${made}`, "Preview");
      edits.removeApp(by, `200${made++}`);
    },
    noise({ times }) {
      for (let done = 0; done < times; done++) edits.rename("1", "2003", "Noisy");
    },
  };
  edits.addApp("1", "2002", "Other");
  edits.addApp("1", "2003", "Noisy");
  actions.noise({ times: 120 });
  const times = steps.map((each) => {
    const before = clock.now;
    actions[each.name](each);
    return before;
  });
  return { world, times, now: clock.now };
}

test("the newest events give the report, the notices and the fixers that the whole log gives", async () => {
  const sandbox = await serveWorld(worldOf([]));
  let [isWhole, sawTheStart] = [false, false];
  const { env } = await proxyTo(sandbox, ({ url, body }, forward) => {
    if (!EVENTS.test(url)) return forward();
    const query = JSON.parse(body);
    const reply = searchEvents(sandbox, isWhole && query.aggregateId ? { ...query, limit: 1_000 } : query);
    sawTheStart ||=
      query.aggregateId &&
      reply.events?.some(
        ({ payload }) => payload?.appId === "2001" && payload.hashedSecret && payload.redirectUris,
      );
    return { body: reply };
  });
  const seen = { stoppedEarly: 0, editors: 0, notices: 0, fixers: 0 };
  const run = fc.record({
    steps: fc.array(STEPS, { minLength: 4, maxLength: 24, size: "max" }),
    period: fc.constantFrom("none", "since", "cursor"),
    stepsInPeriod: fc.integer({ min: 1, max: 4 }),
    byName: fc.boolean(),
    read: fc.constantFrom("each", "sweep"),
  });
  const property = fc.asyncProperty(run, async ({ steps, period, stepsInPeriod, byName, read }) => {
    const { world, times, now } = play(steps);
    Object.assign(sandbox.world, world);
    const settings = { keys: [], loginVersion: "v1" };
    const apps = [
      declaredApp("Web", settings, byName ? {} : { appId: "2001" }),
      pinned("Other", "2002", settings),
      pinned("Noisy", "2003"),
    ];
    const declarations = await declarationsOf(manifestWith(apps, { settings: { roles: [] } }));
    const from = times.at(-stepsInPeriod);
    const options = { none: {}, since: { since: new Date(from) }, cursor: { cursors: cursorsAt(env, from) } }[
      period
    ];
    const answers = async () => {
      const conclusion = await runCheck(declarations, {
        env,
        read,
        now: () => now,
        rereadPauses: [1],
        ...options,
      });
      const earlier = [
        { field: "redirectUris", live: EVIL },
        { field: "devMode", desired: false, live: true },
      ].map((change) => ({ status: "drifted", changes: [change] }));
      const heard = options.cursors && heardAtOnce(conclusion, options.cursors, now);
      const fixers =
        heard &&
        conclusion.subjects.flatMap(({ declared, ownEdits }) =>
          earlier
            .map((finding) => ownEdits && fixerOf(finding, declared, ownEdits)?.edit)
            .flatMap((fixer) => (Date.parse(fixer?.at) > from ? [[declared.address, fixer]] : [])),
        );
      return { report: conclusion.report, notices: heard?.notices, isSettled: heard?.isSettled, fixers };
    };
    isWhole = true;
    const ofWhole = await answers();
    [isWhole, sawTheStart] = [false, false];
    expect(await answers()).toEqual(ofWhole);

    const editors =
      ofWhole.report.apps.find(({ appId }) => appId === "2001")?.changes.filter(({ madeBy }) => madeBy)
        .length ?? 0;
    seen.editors += editors;
    seen.stoppedEarly += Number(editors > 0 && !sawTheStart);
    seen.notices += (ofWhole.notices ?? ofWhole.report.events ?? []).length;
    seen.fixers += ofWhole.fixers?.length ?? 0;
  });
  await fc.assert(property, { ...SEED, numRuns: Number(process.env.FUZZ_RUNS ?? 60) });
  expect(Object.keys(seen).filter((what) => seen[what] === 0)).toEqual([]);
}, 600_000);
