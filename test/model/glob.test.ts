import fc from "fast-check";
import { matchesGlob, matchesValueGlob } from "../../src/model/glob";
import { SEED } from "../support/arbitraries";

test.each([
  ["http://localhost:*", "http://localhost:3000", true],
  ["http://localhost:*", "http://localhost:3000/cb?x=1", true],
  ["http://localhost:*", "http://localhost:*", true],
  ["http://localhost:*", "http://localhost:1@other.example.net/", false],
  ["http://localhost:*", "http://localhost:1.other.example.net/", false],
  ["http://localhost:*", "http://localhost:1\\@other.example.net/", false],
  ["http://localhost:*", "http://localhost:*@other.example.net/", false],
  ["http://localhost:*/cb", "http://localhost:1/other/cb", false],
  ["https://*.example.com/cb", "https://pr-1.example.com/cb", true],
  ["https://*.example.com/cb", "https://other.example.net/.example.com/cb", false],
  ["https://*.example.com/cb", "https://other.example.net#.example.com/cb", false],
  ["https://*.example.com/cb", "https://other.example.net?.example.com/cb", false],
  ["https://*.example.com/cb", "https://other.example.net\\.example.com/cb", false],
  ["https://*.example.com/cb", "https://{other.example.net/,a}.example.com/cb", false],
  ["https://a.example.com/pr/*", "https://a.example.com/pr/1/cb", true],
  ["https://a.example.com/pr/*", "https://a.example.com/pr/../open-redirect", false],
  ["https://a.example.com/pr/*", "https://a.example.com/pr/%2E%2e/open-redirect", false],
  ["https://a.example.com/pr/*", "https://a.example.com/pr/.\t./open-redirect", false],
  ["*.example.com*", "https://other.example.net/.example.com", false],
  ["*.example.com*", "https:other.example.net/.example.com", false],
  ["v2 https://login.example.com/*", "v2 https://login.example.com/ui", true],
  ["id_token*", "id_token_token", true],
  ["*", "anything://at all", true],
])("value glob %s on %j: %s", (glob, value, expected) => {
  expect(matchesValueGlob(glob, value)).toBe(expected);
});

test("whatever a value glob covers leads a browser to the host that it names", () => {
  const piece = fc.constantFrom(..."@/\\#?:.1a\t*", "other.net", ".example.com", "%2e");
  let covered = 0;
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 5 }), (pieces) => {
      const cases = [
        ["http://localhost:*", `http://localhost:${pieces.join("")}`, /^localhost$/],
        ["https://*.example.com/*", `https://${pieces.join("")}.example.com/cb`, /\.example\.com$/],
      ];
      for (const [glob, value, host] of cases) {
        if (!matchesValueGlob(glob, value) || !URL.canParse(value)) continue;
        covered++;
        expect(new URL(value).hostname).toMatch(host);
      }
    }),
    { ...SEED, numRuns: 20_000 },
  );
  expect(covered).toBeGreaterThan(500);
});

test("agrees with a regular expression on small inputs", () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  fc.assert(
    fc.property(text("ab*"), text("ab"), (glob, value) => {
      expect(matchesGlob(glob, value)).toBe(new RegExp(`^${glob.replaceAll("*", ".*")}$`).test(value));
    }),
    { ...SEED, numRuns: 5_000 },
  );
});

test("takes brackets and quotes literally, and does not backtrack", () => {
  expect(matchesGlob('module.service["a"].*', 'module.service["a"].x')).toBe(true);
  expect(matchesGlob(`${"*a".repeat(400)}*b*`, "a".repeat(1_000_000))).toBe(false);
});
