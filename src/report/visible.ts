/** Characters that draw nothing, move the cursor, or pass for a plain space. */
const UNSEEN = /[\p{C}\p{Default_Ignorable_Code_Point}\u2800]|[^\P{Z} ]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/**
 * Makes hostile text safe to show on one line, in any format: nothing in it is hidden, passes for something
 * else, or is a command to a terminal or a CI runner. Each format still applies its own escaping after this.
 */
export function visible(text: string): string {
  if (/^[\x20-\x7e]*$/.test(text)) return withoutLogCommands(text);
  const shown = text
    .replace(UNSEEN, escapeCharacter)
    .replace(/:\/\/[^/?# ]*/g, escapeNonAscii)
    .replace(/\p{L}+/gu, (word) =>
      /[a-z]/i.test(word) ? word.replace(/[\p{sc=Cyrillic}\p{sc=Greek}]/gu, escapeCharacter) : word,
    );
  return withoutLogCommands(shown);
}

/** A value as a literal, so that where it ends is never in doubt. */
export function quoted(value: string | boolean): string {
  return typeof value === "boolean" ? String(value) : `"${visible(value.replace(/["\\]/g, "\\$&"))}"`;
}

/** JSON with the same values, whose text is safe in a terminal, a CI log and a script element. */
export function safeJson(value: unknown, indent?: number): string {
  const json = JSON.stringify(value, undefined, indent).replace(/[<\u007f-\uffff]/g, escapeCharacter);
  return withoutLogCommands(json);
}

/** GitHub's runner obeys `##[` anywhere in a line, and Azure's and TeamCity's obey `##word[`. */
function withoutLogCommands(text: string): string {
  return text.replace(/(##\w{0,10})\[/g, "$1\\u005b");
}

function escapeNonAscii(text: string): string {
  return text.replace(/[^\x20-\x7e]/gu, escapeCharacter);
}

function escapeCharacter(character: string): string {
  const code = (character.codePointAt(0) ?? 0).toString(16);
  return SHORT_ESCAPES[character] ?? (code.length > 4 ? `\\u{${code}}` : `\\u${code.padStart(4, "0")}`);
}

/** A link that is safe to make clickable, even from a report that somebody edited. */
export function safeLink(url: string | undefined): string | undefined {
  return url !== undefined && /^https?:\/\/[\w.:%/?=&~[\]-]{1,1000}$/.test(url) ? url : undefined;
}
