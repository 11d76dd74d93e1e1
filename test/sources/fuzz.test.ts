import fc from "fast-check";
import { UserError } from "../../src/util/errors";
import { matchesValueGlob, valueGlobProblem } from "../../src/model/glob";
import { parseReport } from "../../src/report/json";
import { parseSamlMetadata } from "../../src/resources/app/saml/metadata";
import { FORMATS, render } from "../../src/cli/formats";
import { parseIgnoreRules } from "../../src/sources/ignore-file";
import { parseSource } from "../../src/sources/read-source";
import { oddText, SEED } from "../support/arbitraries";
import { recorded } from "../support/recorded";
import { oddReport } from "../support/reports";
import { fleet, samlMetadata } from "../support/wire";

const RUNS = Number(process.env.FUZZ_RUNS) || 200;

/** The text with a few stretches replaced. */
const spliced = (text) =>
  fc
    .array(
      fc.tuple(
        fc.nat(text.length),
        fc.nat(20),
        fc.oneof(fc.constant(""), oddText, fc.constantFrom(..."{}[]<>&*!|:,-\n\t'")),
      ),
      { minLength: 1, maxLength: 3 },
    )
    .map((edits) =>
      edits.reduce(
        (result, [at, length, insert]) => result.slice(0, at) + insert + result.slice(at + length),
        text,
      ),
    );

/** The JSON with one value, anywhere in it, replaced or removed. */
function reshaped(json) {
  let values = 0;
  JSON.stringify(json, (_, value) => (values++, value));
  return fc
    .tuple(
      fc.integer({ min: 1, max: values - 1 }),
      fc.option(fc.jsonValue({ maxDepth: 2 }), { nil: undefined }),
    )
    .map(([target, replacement]) => {
      let index = 0;
      return JSON.stringify(json, (_, value) => (index++ === target ? replacement : value));
    });
}

/** Each input is either read or refused with a message for the user, and both happen. */
async function expectNoCrash(inputs, read) {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => {
      try {
        await read(input);
        outcomes.add("read");
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        expect(error.message).not.toContain("replaced-secret");
        outcomes.add("refused");
      }
    }),
    { ...SEED, numRuns: RUNS },
  );
  expect(outcomes).toEqual(new Set(["read", "refused"]));
}

test.each([
  ["a manifest", fleet(2, 2).manifest],
  ...["state.json", "raw.tfstate", "plan.json"].map((name) => [name, recorded(`shop/${name}`)]),
])("fuzzing %s", (_, json) =>
  expectNoCrash(fc.oneof(spliced(JSON.stringify(json)), reshaped(json)), (text) =>
    parseSource(Buffer.from(text), "file"),
  ),
);

test("fuzzing an ignore file", () => {
  const yaml =
    'rules:\n  - &a\n    address: "prod/*" # note\n    field: redirectUris\n    value: "http://localhost:*"\n    reason: local work\n    expires: 2027-01-31\n  - *a\n';
  return expectNoCrash(spliced(yaml), (text) => parseIgnoreRules(text, "file"));
});

test("fuzzing SAML metadata", () => expectNoCrash(spliced(samlMetadata()), parseSamlMetadata));

test("fuzzing a saved report, in every format", async () => {
  const report = JSON.parse(JSON.stringify(await oddReport()));
  await expectNoCrash(reshaped(report), async (text) => {
    const parsed = parseReport(JSON.parse(text), "file");
    for (const format of FORMATS) await render(parsed, format);
  });
});

test("fuzzing the glob matcher: a glob covers what fills its stars, and no other host", () => {
  const word = fc.stringMatching(/^[a-z0-9-]{1,12}$/);
  fc.assert(
    fc.property(word, fc.nat(65_535), word, (label, port, path) => {
      const glob = "https://*.example.com:*/a/*";
      expect(matchesValueGlob(glob, `https://${label}.example.com:${port}/a/${path}`)).toBe(true);
      expect(matchesValueGlob(glob, `https://${label}.example.com.${path}:${port}/a/`)).toBe(false);
    }),
    { ...SEED, numRuns: RUNS },
  );
});

test("fuzzing the glob matcher: what a damaged glob covers has each of its literal pieces", () => {
  let covered = 0;
  fc.assert(
    fc.property(
      spliced("https://*.example.com:*/a/*"),
      spliced("https://a.example.com:1/a/b"),
      (glob, value) => {
        for (const [pattern, text] of [
          [glob, value],
          [glob, "https://a.example.com:1/a/b"],
          ["https://*.example.com:*/a/*", value],
        ]) {
          if (pattern === text || valueGlobProblem(pattern) || !matchesValueGlob(pattern, text)) continue;
          covered++;
          for (const piece of pattern.split("*")) expect(text).toContain(piece);
        }
      },
    ),
    { ...SEED, numRuns: RUNS },
  );
  expect(covered).toBeGreaterThan(0);
});
