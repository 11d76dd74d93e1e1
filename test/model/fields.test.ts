import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  APIConfigSchema,
  AppSchema,
  OIDCConfigSchema,
  SAMLConfigSchema,
} from "@zitadel/proto/zitadel/app_pb";
import { fullWord, shortWord } from "../../src/model/field";
import { propOf } from "../../src/model/setting-names";
import { FIELDS_OF } from "../../src/resources";
import { DERIVED_KEYS } from "../../src/resources/app/api";
import { fieldsOfApp } from "../../src/resources/app/settings";
import { ROOT } from "../support/scratch";

/** ZITADEL added these after the release of its descriptors that we test against. */
const NEWER_THAN_DESCRIPTORS = ["ios", "android"];

describe.each([
  ["oidc", OIDCConfigSchema],
  ["api", APIConfigSchema],
  ["saml", SAMLConfigSchema],
])("the field table for %s", (type, schema) => {
  const descriptorOf = ({ name, besideConfig }) =>
    (besideConfig ? AppSchema : schema).fields.find(({ jsonName }) => jsonName === name);

  test("has every field of ZITADEL's own descriptor, and no other", () => {
    const theirs = schema.fields
      .map(({ jsonName }) => jsonName)
      .filter((name) => !DERIVED_KEYS.includes(name));
    const ours = fieldsOfApp(type)
      .filter(({ besideConfig }) => !besideConfig)
      .map(({ name }) => propOf(name));
    const known = (names) => new Set(names.filter((name) => !NEWER_THAN_DESCRIPTORS.includes(name)));
    expect(known(ours)).toEqual(known(theirs));
  });

  test("has every enum value, and takes the zero value for the default", () => {
    for (const field of FIELDS_OF[type].filter(({ words }) => words)) {
      const values = descriptorOf(field).enum.values.filter(({ name }) => !name.endsWith("UNSPECIFIED"));
      expect(
        Object.entries(field.words.numbers).map(([word, number]) => [fullWord(field.words, word), number]),
      ).toEqual(values.map(({ name, number }) => [name, number]));
      expect([field.default].flat()).toEqual([shortWord(field.words, values[0].name)]);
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
  const source =
    read("src/constructs", `${file}.ts`) +
    read("src/constructs/prop-types.ts") +
    read("src/constructs/login-props.ts");
  for (const { name, words } of FIELDS_OF[type].flatMap((field) => [
    field,
    ...(field.elements?.settings ?? []),
  ])) {
    for (const key of name.split(".")) expect(source).toMatch(new RegExp(`readonly ${key}\\??:`));
    for (const word of Object.keys(words?.numbers ?? {})) expect(source).toContain(`"${word}"`);
  }
  const pages = readdirSync(join(__dirname, "../../docs")).filter((page) => page.startsWith("stack"));
  const docs = pages.map((page) => read(`docs/${page}`)).join("\n");
  for (const { name } of FIELDS_OF[type]) expect(docs).toMatch(new RegExp(`\`(${name}|${propOf(name)})\``));
});
