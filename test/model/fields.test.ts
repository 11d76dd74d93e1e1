import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  APIConfigSchema,
  AppSchema,
  OIDCConfigSchema,
  SAMLConfigSchema,
} from "@zitadel/proto/zitadel/app_pb";
import { FIELDS_OF, propOf } from "../../src/model/fields";
import { DERIVED_KEYS } from "../../src/zitadel/wire-app";
import { ROOT } from "../support/scratch";

/** ZITADEL added these after the release of its descriptors that we test against. */
const NEWER_THAN_DESCRIPTORS = ["ios", "android"];

describe.each([
  ["oidc", OIDCConfigSchema],
  ["api", APIConfigSchema],
  ["saml", SAMLConfigSchema],
])("the field table for %s", (type, schema) => {
  const descriptorOf = ({ name, wire }) =>
    (wire === "app" ? AppSchema : schema).fields.find(({ jsonName }) => jsonName === name);

  test("has every field of ZITADEL's own descriptor, and no other", () => {
    const theirs = schema.fields
      .map(({ jsonName }) => jsonName)
      .filter((name) => !DERIVED_KEYS.includes(name));
    const ours = FIELDS_OF[type]
      .filter(({ wire }) => wire !== "app" && wire !== "keys")
      .map(({ name }) => propOf(name));
    const known = (names) => new Set(names.filter((name) => !NEWER_THAN_DESCRIPTORS.includes(name)));
    expect(known(ours)).toEqual(known(theirs));
  });

  test("has every enum value, and takes the zero value for the default", () => {
    for (const field of FIELDS_OF[type].filter(({ words }) => words)) {
      const names = descriptorOf(field)
        .enum.values.map(({ name }) => name)
        .filter((name) => !name.endsWith("UNSPECIFIED"));
      expect(field.words.known.map((word) => field.words.prefix + word.toUpperCase())).toEqual(names);
      expect([field.default].flat()).toEqual([field.words.known[0]]);
    }
  });
});

test.each([
  ["oidc", "apps"],
  ["api", "apps"],
  ["saml", "apps"],
  ["project", "project"],
  ["org", "org"],
  ["instance", "instance-settings"],
])("every field and enum value of %s has a typed prop, and a row in the docs", (type, file) => {
  const read = (...path) => readFileSync(join(ROOT, ...path), "utf8");
  const source = read("src/constructs", `${file}.ts`) + read("src/constructs/prop-types.ts");
  for (const { name, words } of FIELDS_OF[type]) {
    for (const key of name.split(".")) expect(source).toMatch(new RegExp(`readonly ${key}\\??:`));
    for (const word of words?.known ?? []) expect(source).toContain(`"${word}"`);
    expect(read("docs/stacks.md")).toMatch(new RegExp(`\`(${name}|${propOf(name)})\``));
  }
});
