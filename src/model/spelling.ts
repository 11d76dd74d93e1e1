/** ZITADEL treats names that differ only in case as one name. */
export function nameKey(name: string): string {
  return name.toLowerCase();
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
