import { readFileSync } from "node:fs";
import { AGGREGATE_TYPES, MEANINGS } from "../../src/resources";
import { recordedPath } from "../support/recorded";

const ON_THE_SERVER = JSON.parse(readFileSync(recordedPath("event-types.json"), "utf8"));

test("every type of event that we know is one of ZITADEL's, but for those that only older servers log", () => {
  expect([...MEANINGS.keys()].filter((type) => !ON_THE_SERVER.includes(type)).sort()).toEqual([
    "feature.instance.enable_back_channel_logout.set",
    "feature.instance.oidc_token_exchange.set",
    "feature.instance.token_exchange.set",
    "instance.idp.ldap.added",
    "instance.idp.ldap.changed",
  ]);
});

test("we know every event of an app, a role, an action, an identity provider and a login policy", () => {
  const ours = /^(project\.(application|role)|action|\w+\.(idp|flow|policy\.login))\./;
  // ZITADEL logs these when it hashes the same secret anew.
  const isRehash = (type) => type.endsWith(".secret.updated");
  expect(ON_THE_SERVER.filter((type) => ours.test(type) && !isRehash(type) && !MEANINGS.has(type))).toEqual(
    [],
  );
});

test("the events of the first API's providers are asked for under the instance", () => {
  expect(AGGREGATE_TYPES.toSorted()).toEqual([
    "action",
    "execution",
    "feature",
    "instance",
    "org",
    "project",
    "target",
  ]);
});
