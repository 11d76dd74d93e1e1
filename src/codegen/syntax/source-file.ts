import type { Origin } from "../../model/origin";
import { cached, groupBy } from "../../util/collections";
import { messageOf, UserError } from "../../util/errors";
import { PLAIN_STYLE, type Style } from "../typescript";
import { Imports } from "./imports";
import { indentAt, type Range, startsLine } from "./splice";
import { childrenOf, type NewExpression, type Node, parseFile, rangeOf } from "./syntax";

/** One file of a stack, parsed. */
export class SourceFile {
  readonly style: Style;
  readonly imports: Imports;
  readonly calls: readonly NewExpression[];
  private readonly parents = new Map<Node, Node>();
  private readonly mentions = new Map<string, Range[]>();
  private readonly callsByLine: Map<number | undefined, NewExpression[]>;

  constructor(
    readonly file: string,
    readonly text: string,
  ) {
    const nodes = [parsed(text, file)];
    for (const node of nodes) {
      for (const child of childrenOf(node)) {
        this.parents.set(child, node);
        nodes.push(child);
        if (child.type === "Identifier" && !isKey(child, node))
          cached(this.mentions, child.name, () => []).push(rangeOf(child));
      }
    }
    this.calls = nodes.filter((node) => node.type === "NewExpression");
    this.callsByLine = groupBy(this.calls, ({ loc }) => loc?.start.line);
    this.style = styleOf(text, nodes);
    this.imports = new Imports(text, nodes);
  }

  /** A source map may be a little off within the line, so a lone `new` there will do. */
  callAt({ line, column }: Origin): NewExpression | undefined {
    const calls = this.callsByLine.get(line) ?? [];
    return calls.length === 1 ? calls[0] : calls.find(({ loc }) => (loc?.start.column ?? 0) + 1 === column);
  }

  parentOf(node: Node): Node | undefined {
    return this.parents.get(node);
  }

  /** Every place that binds or uses a name. */
  mentionsOf(name: string): readonly Range[] {
    return this.mentions.get(name) ?? [];
  }

  /** How new code in this file names one of the constructs' classes. */
  spell(name: string): string {
    return this.imports.spell(name, this.mentions.has(name));
  }

  get names(): string[] {
    return [...this.mentions.keys()];
  }

  codeOf(node: Node): string {
    const { start, end } = rangeOf(node);
    return this.text.slice(start, end);
  }
}

function parsed(text: string, file: string): Node {
  try {
    return parseFile(text, file);
  } catch (error) {
    throw new UserError(`The file cannot be parsed as JavaScript or TypeScript: ${messageOf(error)}.`);
  }
}

function isKey(node: Node, parent: Node): boolean {
  if (!("computed" in parent) || parent.computed) return false;
  return "key" in parent ? parent.key === node : parent.property === node;
}

function styleOf(text: string, nodes: readonly Node[]): Style {
  const quotes = nodes
    .filter(({ type }) => type === "StringLiteral")
    .map((node) => text[rangeOf(node).start]);
  const steps = nodes.flatMap((node) => {
    const [first] =
      node.type === "ObjectExpression" ? node.properties : node.type === "BlockStatement" ? node.body : [];
    if (!first || !startsLine(text, rangeOf(first).start)) return [];
    return indentAt(text, rangeOf(first).start).slice(indentAt(text, rangeOf(node).start).length) || [];
  });
  return {
    quote: commonest(quotes) === "'" ? "'" : '"',
    step: commonest(steps) ?? PLAIN_STYLE.step,
    eol: commonest(text.match(/\r?\n/g) ?? []) ?? PLAIN_STYLE.eol,
  };
}

function commonest<T>(values: readonly T[]): T | undefined {
  return [...groupBy(values, (value) => value).values()].sort((a, b) => b.length - a.length)[0]?.[0];
}
