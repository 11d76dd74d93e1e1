import { LIMITS } from "../../../util/limits";

/** ZITADEL matches redirect URIs with `doublestar`, and post-logout URIs with Go's `path.Match`, which has no `**` or braces. */
export type Dialect = "doublestar" | "path";

type Range = readonly [first: number, last: number];

type Token =
  | { readonly kind: "literal"; readonly text: string }
  | { readonly kind: "character"; readonly ranges: readonly Range[]; readonly negated: boolean }
  | { readonly kind: "choice"; readonly options: readonly Glob[] }
  | { readonly kind: "star" | "segments" | "everything" };

export type Glob = readonly Token[];

/** An escape, a class, `**` as a whole segment, other stars, plain text, or one special character. */
const PIECE = /\\.|\[[^\]\\]+\]|(?<=^|\/)\*\*(?:\/|$)|\*+|[^*?[{,}\\]+|./gsu;
const SLASH = codeOf("/");
const DEEPEST_BRACES = 4;
const MOST_EXPANSIONS = 32;

/** What comes before the first character that is special in a glob. */
export function literalStart(text: string, dialect: Dialect): string {
  const special = text.search(dialect === "doublestar" ? /[*?[{\\]/ : /[*?[\\]/);
  return special < 0 ? text : text.slice(0, special);
}

/** Undefined for a glob that is malformed, overlong, or so odd that we do not claim to know what it matches. */
export function parseGlob(text: string, dialect: Dialect): Glob | undefined {
  if (text.length > LIMITS.globLength) return undefined;
  const isDoublestar = dialect === "doublestar";
  const enclosing: { tokens: Token[]; options: Glob[] }[] = [];
  let tokens: Token[] = [];
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    const braces = enclosing.at(-1);
    if (piece === "\\" || piece === "[") return undefined;
    if (piece.startsWith("[")) {
      // doublestar splits braces before it reads classes, so there a class can end anywhere.
      const token = braces ? undefined : characterClass(piece.slice(1, -1), dialect);
      if (!token) return undefined;
      tokens.push(token);
    } else if (piece === "{" && isDoublestar) {
      if (enclosing.length === DEEPEST_BRACES) return undefined;
      enclosing.push({ tokens, options: [] });
      tokens = [];
    } else if (piece === "," && braces) {
      braces.options.push(tokens);
      tokens = [];
    } else if (piece === "}" && braces) {
      braces.tokens.push({ kind: "choice", options: [...braces.options, tokens] });
      tokens = braces.tokens;
      enclosing.pop();
    } else if (piece === "**/" && isDoublestar) {
      tokens.push({ kind: "segments" });
    } else if (piece === "**" && isDoublestar && /^\/?\*\*$/.test(text.slice(Math.max(index - 1, 0)))) {
      tokens.push({ kind: "everything" });
    } else {
      tokens.push(...simpleTokens(piece));
    }
  }
  return enclosing.length === 0 ? tokens : undefined;
}

function simpleTokens(piece: string): Token[] {
  if (piece === "?") return [{ kind: "character", ranges: [[SLASH, SLASH]], negated: true }];
  if (!piece.startsWith("*")) return [{ kind: "literal", text: piece.replace(/^\\/, "") }];
  return piece.endsWith("/") ? [{ kind: "star" }, { kind: "literal", text: "/" }] : [{ kind: "star" }];
}

function characterClass(body: string, dialect: Dialect): Token | undefined {
  const negated = body.startsWith("^") || (body.startsWith("!") && dialect === "doublestar");
  const ranges = [...body.slice(negated ? 1 : 0).matchAll(/(.)(?:-(.))?/gsu)].map(
    ([, first = "", last = first]): Range => [codeOf(first), codeOf(last)],
  );
  const isValid = ranges.length > 0 && ranges.every(([first, last]) => first <= last);
  return isValid ? { kind: "character", ranges, negated } : undefined;
}

/** Follows every way to match at once, so the work is at most the product of the two lengths. */
export function matches(glob: Glob, text: string): boolean {
  const codes = [...text].map(codeOf);
  return endsOf(glob, codes, new Set([0])).has(codes.length);
}

function endsOf(glob: Glob, codes: readonly number[], starts: Set<number>): Set<number> {
  return glob.reduce(
    (positions, token) => (positions.size ? step(token, codes, positions) : positions),
    starts,
  );
}

function step(token: Token, codes: readonly number[], starts: Set<number>): Set<number> {
  if (token.kind === "choice")
    return new Set(token.options.flatMap((option) => [...endsOf(option, codes, starts)]));
  if (token.kind === "literal") {
    const wanted = [...token.text].map(codeOf);
    const fitting = [...starts].filter((at) => wanted.every((code, offset) => codes[at + offset] === code));
    return new Set(fitting.map((at) => at + wanted.length));
  }
  if (token.kind === "character") {
    const fits = (code: number | undefined): boolean =>
      code !== undefined &&
      token.ranges.some(([first, last]) => first <= code && code <= last) !== token.negated;
    return new Set([...starts].filter((at) => fits(codes[at])).map((at) => at + 1));
  }
  // A set's loop also visits what is added on the way.
  const ends = new Set(starts);
  for (const at of ends) {
    if (at < codes.length && (token.kind !== "star" || codes[at] !== SLASH)) ends.add(at + 1);
  }
  if (token.kind !== "segments") return ends;
  return new Set([...ends].filter((at) => starts.has(at) || codes[at - 1] === SLASH));
}

/** Every text that a glob matches. Undefined when they are more than a few. */
export function expand(glob: Glob): string[] | undefined {
  if (glob.length > MOST_EXPANSIONS) return undefined;
  let texts = [""];
  for (const token of glob) {
    const endings = spellingsOf(token);
    if (!endings || texts.length * endings.length > MOST_EXPANSIONS) return undefined;
    texts = texts.flatMap((text) => endings.map((ending) => text + ending));
  }
  return texts;
}

function spellingsOf(token: Token): string[] | undefined {
  if (token.kind === "literal") return [token.text];
  if (token.kind === "choice") {
    const options = token.options.map(expand);
    return options.every((option) => option !== undefined) ? options.flat() : undefined;
  }
  if (token.kind !== "character" || token.negated) return undefined;
  if (token.ranges.some(([first, last]) => last - first >= MOST_EXPANSIONS)) return undefined;
  return token.ranges.flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, offset) => String.fromCodePoint(first + offset)),
  );
}

function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}
