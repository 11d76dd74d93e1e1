import { parseIgnoreRules } from "../../src/sources/ignore-file";

const parse = (yaml) => parseIgnoreRules(yaml, "rules.yaml");

test("comments, CRLF and an empty file are fine, and an ID stays text", () => {
  expect(parse("# why\r\nrules:\r\n  - name: 404748485741513766 # id\r\n    reason: no\r\n")).toMatchObject([
    { name: "404748485741513766", reason: "no" },
  ]);
  expect(parse("# nothing yet\n")).toEqual([]);
  expect(parse("rules:\n")).toEqual([]);
});

test.each([
  "2027-01-31",
  "2027/1/31",
  "2027.01.31",
  "20270131",
  "31.01.2027",
  "1/31/2027",
  "31 Jan 2027",
  "January 31st, 2027",
  "31-JAN-2027",
])("the date %s is 2027-01-31", (date) => {
  expect(parse(`- name: a\n  reason: b\n  expires: ${date}`)[0].expires).toBe("2027-01-31");
});

test.each([
  ["- { name: a }", "rule 1 of rules.yaml: reason is missing"],
  ['- { name: a, reason: " " }', "reason is empty"],
  ["- { reason: b }", "picks no app"],
  ["- { name: a, reason: b, expire: 2027-01-31 }", 'Did you mean "expires"'],
  ["- { name: a, reason: b, field: redirectUri }", 'Did you mean "redirectUris"'],
  ["- { name: a, reason: b, value: c }", "value needs a field"],
  ["- { name: a, reason: b, field: }", "field is missing or empty"],
  ['- { name: a, reason: b, field: redirectUris, value: "https://example.com*" }', "other people's domains"],
  [
    '- { name: a, reason: b, field: redirectUris, value: "https://*example.com/cb" }',
    "other people's domains",
  ],
  ['- { name: a, reason: b, field: redirectUris, value: "*.example.com/cb" }', "Start it with its scheme"],
  ["- { name: a, reason: b, expires: 01/02/2027 }", "could be 2027-01-02 or 2027-02-01"],
  ["- { name: a, reason: b, expires: 2027-02-30 }", "is not a date"],
  ["- name: *debug\n  reason: b", "put globs in quotes"],
  ["ignore: []", 'under its one key, "rules:"'],
  ["[".repeat(5_000), "nesting exceeded maxDepth (100)"],
])("refuses file %#, with its cause", (yaml, cause) => {
  expect(() => parse(yaml)).toThrow(cause);
});

test("a value may be ZITADEL's full name for an enum", () => {
  expect(
    parse("- { name: a, reason: b, field: authMethodType, value: API_AUTH_METHOD_TYPE_BASIC }")[0].value,
  ).toBe("basic");
});
