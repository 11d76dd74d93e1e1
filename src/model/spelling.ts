/** Capitals that are newer than Unicode 15, which is what ZITADEL's Go knows. */
const NEWER_CAPITALS =
  /[\u1c89\ua7cb\ua7cc\ua7ce\ua7d2\ua7d4\ua7da\ua7dc\u{10d50}-\u{10d65}\u{16ea0}-\u{16eb8}]/u;

/**
 * ZITADEL treats names that differ only in case as one name. Go lowers each code point by itself, to one code
 * point, where JavaScript makes a final Σ into ς, and İ into two.
 */
export function nameKey(name: string): string {
  return name.replace(/[A-Z]+|\P{ASCII}/gu, (letters) => {
    if (letters === "İ") return "i";
    return NEWER_CAPITALS.test(letters) ? letters : letters.toLowerCase();
  });
}

/** Trims what ZITADEL trims. JavaScript's own `trim` has another idea of white space. */
export function trimSpace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charAt(start))) start++;
  while (end > start && isSpace(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

function isSpace(character: string): boolean {
  return (character <= " " || character > "~") && /\p{White_Space}/u.test(character);
}
