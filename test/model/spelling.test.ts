import { nameKey } from "../../src/model/spelling";

test.each([
  ["Shop", "SHOP", true],
  ["Éclair", "éCLAIR", true],
  ["οδοσ", "ΟΔΟΣ", true],
  ["οδος", "ΟΔΟΣ", false],
  ["İzmir", "izmir", true],
  ["İzmir", "i\u0307zmir", false],
  ["\u212aey", "key", true],
  ["\u{10400}", "\u{10428}", true],
  ["straße", "STRASSE", false],
  ["\ua7cb", "\u0264", false],
])("%s and %s are one name: %s", (a, b, expected) => {
  expect(nameKey(a) === nameKey(b)).toBe(expected);
});
