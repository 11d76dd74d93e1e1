import { expand, matches, parseGlob } from "../../src/resources/app/redirects/glob";

test.each([
  ["a*c", "abbc", true],
  ["a*c", "a/c", false],
  ["a?c", "a@c", true],
  ["a?c", "a/c", false],
  ["a?c", "a😀c", true],
  ["a/**", "a/b/c", true],
  ["a/**/c", "a/c", true],
  ["a/**/c", "a/b/b/c", true],
  ["a/**/c", "a/bc", false],
  ["a**c", "a/c", false],
  ["a[b-d/]e", "a/e", true],
  ["a[!b]c", "abc", false],
  ["a[^b]c", "axc", true],
  ["a{b,c{d,}}", "ac", true],
  ["a{b,c{d,}}", "ad", false],
  ["a\\*", "a*", true],
  ["a\\*", "ab", false],
  ["a},]", "a},]", true],
])("a redirect URI's glob %s on %s: %s", (glob, text, expected) => {
  expect(matches(parseGlob(glob, "doublestar"), text)).toBe(expected);
});

test.each([
  ["a/**", "a/b/c", false],
  ["a/**/c", "a/b/c", true],
  ["a{b,c}", "ab", false],
  ["a{b,c}", "a{b,c}", true],
  ["a[!b]", "a!", true],
])("a post-logout URI's glob %s on %s: %s", (glob, text, expected) => {
  expect(matches(parseGlob(glob, "path"), text)).toBe(expected);
});

test.each(["a[", "a[]", "a[z-a]", "a{b", "a\\", "{[,x}a-z]", "{{{{{a}}}}}", "*".repeat(1_001)])(
  "odd glob %# is not read",
  (glob) => {
    expect(parseGlob(glob, "doublestar")).toBeUndefined();
  },
);

test("lists a glob's matches only while they are few", () => {
  const listed = (glob) => expand(parseGlob(glob, "doublestar"));
  expect(listed("{a,b}[1-2]\\.")).toEqual(["a1.", "a2.", "b1.", "b2."]);
  for (const glob of ["a*", "a?", "[^a]", "[ -\u{10ffff}]", "{a,b}".repeat(200)])
    expect(listed(glob)).toBeUndefined();
});

test.each([`${"*a".repeat(499)}b`, `${"{a,a}".repeat(199)}b`])(
  "does not backtrack on hostile glob %#",
  (glob) => expect(matches(parseGlob(glob, "doublestar"), "a".repeat(1_000))).toBe(false),
);
