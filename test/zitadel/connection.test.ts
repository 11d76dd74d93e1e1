import { connectionOf } from "../../src/zitadel/connection";
import { Instances } from "../../src/zitadel/instances";
import { check, statuses } from "../support/check";
import { serveWorld } from "../support/servers";
import {
  declaredApp,
  declaredProject,
  liveApp,
  liveProject,
  manifestOf,
  ORG,
  worldOf,
} from "../support/wire";

const ENV = { ZITADEL_URL: "https://auth.example.com", ZITADEL_TOKEN: "token" };

test.each([
  ["auth.example.com", "https://auth.example.com"],
  [" HTTPS://Auth.Example.com:443// \n", "https://auth.example.com"],
  ['"https://auth.example.com"', "https://auth.example.com"],
  ["https://auth.example.com/ui/console/projects/1/apps/2?org=3", "https://auth.example.com"],
  ["https://auth.example.com/.well-known/openid-configuration", "https://auth.example.com"],
  ["https://example.com/zitadel/ui/console", "https://example.com/zitadel"],
  ["localhost:8080", "http://localhost:8080"],
])("the URL %j means %s", (typed, publicUrl) => {
  expect(connectionOf({ ...ENV, ZITADEL_URL: typed }).publicUrl).toBe(publicUrl);
});

test.each(["token\n", "Bearer token", "bearer  token\r\n", "Authorization: Bearer token"])(
  "the token %j is cleaned",
  (typed) => {
    expect(connectionOf({ ...ENV, ZITADEL_TOKEN: typed }).credentials).toMatchObject({
      token: { value: "token" },
    });
  },
);

test("variables that are set but empty count as unset", () => {
  const empty = {
    ZITADEL_KEY_FILE: "",
    ZITADEL_CLIENT_SECRET: " ",
    ZITADEL_ORG_ID: "",
    ZITADEL_CA_FILE: "",
    ZITADEL_INSTANCE_HOST: "",
    ZITADEL_HEADERS: "",
  };
  expect(connectionOf({ ...ENV, ...empty })).toEqual(connectionOf(ENV));
});

test.each([
  [{ ZITADEL_URL: "" }, "ZITADEL_URL is not set"],
  [{ ZITADEL_URL: "ftp://auth.example.com" }, "not an http or https URL"],
  [{ ZITADEL_URL: "https://me:hunter2@auth.example.com" }, "holds a user name or password"],
  [{ ZITADEL_URL: "http://auth.example.com" }, "ZITADEL_ALLOW_HTTP=1"],
  [{ ZITADEL_URL: "http://127.0.0.1.example.com" }, "ZITADEL_ALLOW_HTTP=1"],
  [{ ZITADEL_TOKEN: "" }, "No credentials are set"],
  [{ ZITADEL_TOKEN: "hunter2\nmore" }, "Copy the token again"],
  [{ ZITADEL_KEY_FILE: "key.json" }, "Keep one way"],
  [{ ZITADEL_TOKEN: "", ZITADEL_CLIENT_SECRET: "hunter2" }, "Half of the client credentials"],
  [{ ZITADEL_HEADERS: "hunter2" }, "Line 1 of ZITADEL_HEADERS"],
])("%j is refused without its secret", (env, cause) => {
  expect(() => connectionOf({ ...ENV, ...env })).toThrow(cause);
  expect(() => connectionOf({ ...ENV, ...env })).not.toThrow("hunter2");
});

test("plain http works with the opt-in", () => {
  expect(
    connectionOf({ ...ENV, ZITADEL_URL: "http://zitadel:8080", ZITADEL_ALLOW_HTTP: "True" }).url.host,
  ).toBe("zitadel:8080");
});

describe("a stack with its own instance", () => {
  async function twoInstances(instanceProps) {
    const production = await serveWorld(worldOf([liveProject([liveApp("1", "Prod")])]));
    const staging = await serveWorld(
      worldOf([liveProject([liveApp("1", "Staging")])], {
        accounts: [{ token: "staging-token", orgId: ORG, role: "ORG_OWNER_VIEWER" }],
      }),
    );
    const manifest = manifestOf([declaredProject([declaredApp("Prod")])], {
      name: "staging",
      instance: { url: staging.url, ...instanceProps },
      projects: [declaredProject([declaredApp("Staging")], { address: "staging/shop" })],
    });
    const report = await check(manifest, {
      ...production.env,
      ZITADEL_HEADERS: "X-Gate: prod",
      STAGING_TOKEN: "staging-token",
    });
    return { production, staging, report };
  }

  test("is checked in the same run, and each server sees only its own credentials", async () => {
    const { production, staging, report } = await twoInstances({ tokenEnv: "STAGING_TOKEN" });
    expect(statuses(report)).toEqual({ Prod: "in_sync", Staging: "in_sync" });
    const seen = ({ requests }) => [
      ...new Set(requests.map(({ headers }) => `${headers.authorization} ${headers["x-gate"]}`)),
    ];
    expect(seen(staging)).toEqual(["Bearer staging-token undefined"]);
    expect(seen(production)).toEqual([`Bearer ${production.env.ZITADEL_TOKEN} prod`]);
  });

  test.each([{}, { tokenEnv: "ZITADEL_TOKEN" }])("never gets the default credentials: %j", async (props) => {
    const { staging, report } = await twoInstances(props);
    expect(statuses(report)).toEqual({ Prod: "in_sync", Staging: "unknown" });
    expect(staging.requests).toEqual([]);
  });

  test("uses the default credentials when it names the default instance", () => {
    expect(connectionOf(ENV, { url: "auth.example.com/" })).toEqual(connectionOf(ENV));
  });
});

test("the rate limit is on for ZITADEL Cloud, and shared between its instances", () => {
  const cloud = { ZITADEL_URL: "https://a.eu1.zitadel.cloud" };
  const second = { url: "https://b.zitadel.cloud" };
  expect(new Instances(cloud, {}, [undefined]).rateFor(undefined)).toBe(25);
  expect(new Instances(cloud, {}, [undefined, second, second]).rateFor(second)).toBe(12.5);
  expect(new Instances(cloud, { rate: 5 }, [undefined]).rateFor(undefined)).toBe(5);
  expect(new Instances(ENV, {}, [undefined]).rateFor(undefined)).toBe(Infinity);
});
