import { UserError } from "../../util/errors";
import { elementCode, type Style, valueCode } from "../typescript";
import { append, remove } from "./comma-list";
import { applySplices, endOfLine, indentAt, insertion, lineStart, type Splice } from "./splice";
import {
  type ArrayExpression,
  bare,
  isPlainProperty,
  keyOf,
  literalOf,
  memberFor,
  type Node,
  type ObjectExpression,
  parseValue,
  rangeOf,
} from "./syntax";

/** Keys of objects and places in lists, from the props inward. */
export type Path = readonly (string | number)[];

/** Where a path leads: to a value, or to an object that lacks the rest of it. */
type Reached = { readonly value: Node } | { readonly object: ObjectExpression; readonly rest: Path };

/**
 * The source of one declaration's props. Each edit gives a new one, and throws where the value is not a literal.
 * `text` starts with the indentation of the line that the props start on.
 */
export class PropsText {
  private tree: Node | undefined;

  constructor(
    private readonly text: string,
    private readonly file: string,
    private readonly style: Style,
  ) {}

  get code(): string {
    return this.text.trimStart();
  }

  /** Undefined when the props leave it out. */
  read(path: Path): unknown {
    const reached = this.reach(path);
    if (!("value" in reached)) return undefined;
    const value = literalOf(reached.value);
    if (value === undefined) throw new UserError("Its value is not a literal of this declaration.");
    return value;
  }

  set(path: Path, value: unknown): PropsText {
    const reached = this.reach(path);
    if ("value" in reached) {
      this.read(path);
      const range = rangeOf(bare(reached.value));
      const indent = indentAt(this.text, range.start);
      const taken = range.start - lineStart(this.text, range.start) - indent.length + 1;
      return this.with([{ ...range, text: valueCode(value, indent, taken, this.style) }]);
    }
    const [key, ...inner] = reached.rest.map(String);
    const nested = inner.reduceRight((within, name) => ({ [name]: within }), value);
    return this.appendTo(reached.object, (indent) => [
      `${key}: ${valueCode(nested, indent, String(key).length + 3, this.style)}`,
    ]);
  }

  unset(key: string): PropsText {
    if (this.read([key]) === undefined) return this;
    const { properties } = asObject(this.root);
    return this.without(properties, (member) => keyOf(member) === key);
  }

  /** Takes the elements at some places out of the list at `path`, and adds others at its end. */
  changeList(path: Path, gone: ReadonlySet<number>, added: readonly unknown[]): PropsText {
    const longer = this.appendTo(this.listAt(path), (indent) =>
      added.map((element) => elementCode(element, indent, this.style)),
    );
    return longer.without(membersOf(longer.listAt(path)), (_, index) => gone.has(index));
  }

  private get root(): Node {
    return (this.tree ??= parseValue(this.text, this.file));
  }

  private reach(path: Path): Reached {
    let value = this.root;
    for (const [depth, step] of path.entries()) {
      if (typeof step === "number") {
        value = membersOf(asList(value))[step] ?? value;
        continue;
      }
      const object = asObject(value);
      const member = memberFor(object, step);
      if (!member) return { object, rest: path.slice(depth) };
      if (!isPlainProperty(member))
        throw new UserError("Its value may come from a spread or from other code.");
      value = member.value;
    }
    return { value };
  }

  private listAt(path: Path): ArrayExpression {
    const reached = this.reach(path);
    return asList("value" in reached ? reached.value : reached.object);
  }

  private appendTo(node: ArrayExpression | ObjectExpression, write: (indent: string) => string[]): PropsText {
    const { text, style } = this;
    const items = membersOf(node).map(rangeOf);
    if (items.length > 0) return this.with(append({ text, items }, write, style.eol));
    const inside = rangeOf(node).start + 1;
    const indent = indentAt(text, inside);
    const lineEnd = endOfLine(text, inside);
    if (lineEnd !== undefined) {
      const lines = write(indent + style.step).map((code) => `${style.eol}${indent}${style.step}${code},`);
      return this.with([insertion(lineEnd, lines.join(""))]);
    }
    const padding = node.type === "ObjectExpression" ? " " : "";
    return this.with([insertion(inside, padding + write(indent).join(", ") + padding)]);
  }

  private without(members: readonly Node[], isGone: (member: Node, index: number) => boolean): PropsText {
    const items = members.map(rangeOf);
    const gone = members.map(isGone);
    return this.with(remove({ text: this.text, items }, new Set(items.filter((_, index) => gone[index]))));
  }

  private with(splices: readonly Splice[]): PropsText {
    return splices.length === 0
      ? this
      : new PropsText(applySplices(this.text, splices), this.file, this.style);
  }
}

function membersOf(node: ArrayExpression | ObjectExpression): Node[] {
  return node.type === "ObjectExpression"
    ? node.properties
    : node.elements.filter((element) => element !== null);
}

function asObject(wrapped: Node): ObjectExpression {
  const node = bare(wrapped);
  if (node.type === "ObjectExpression") return node;
  throw new UserError("It is in an object that is not a literal of this declaration.");
}

function asList(wrapped: Node): ArrayExpression {
  const node = bare(wrapped);
  if (node.type === "ArrayExpression") return node;
  throw new UserError("Its value is not a literal of this declaration.");
}
