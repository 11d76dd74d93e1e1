import { UserError } from "../../util/errors";
import { append, insertBefore, remove } from "./comma-list";
import { deletion, ownLines, type Range, type Splice } from "./splice";
import { bare, keyOf, literalOf, type Node, rangeOf } from "./syntax";

const MODULE = "zitadel-drift/constructs";

/** One name between the braces of an import, or of a destructured require. */
export interface Binding extends Range {
  readonly exported: string | undefined;
  readonly local: string | undefined;
}

interface NameList {
  readonly statement: Range;
  readonly items: readonly Binding[];
}

/** How one file gets at the constructs. */
export class Imports {
  private readonly lists: NameList[] = [];
  private readonly namespaces: string[] = [];

  constructor(
    private readonly text: string,
    nodes: readonly Node[],
  ) {
    for (const node of nodes) {
      const items = bindersIn(node).flatMap((binder) => {
        const whole = "local" in binder && binder.type !== "ImportSpecifier" ? binder.local : binder;
        if (whole.type !== "Identifier") return [bindingOf(binder)];
        this.namespaces.push(whole.name);
        return [];
      });
      if (items.length > 0) this.lists.push({ statement: rangeOf(node), items });
    }
  }

  /** The export that a callee names. Undefined for a class of the user's own. */
  classOf(callee: Node): string | undefined {
    if (callee.type === "Identifier")
      return this.bindings.find(({ local }) => local === callee.name)?.exported;
    if (callee.type !== "MemberExpression" || callee.computed) return undefined;
    const { object, property } = callee;
    const isOurs = object.type === "Identifier" && this.namespaces.includes(object.name);
    return isOurs && property.type === "Identifier" ? property.name : undefined;
  }

  /** How the file would write a class, once `changes` has imported it. */
  spell(name: string, isTaken: boolean): string {
    const local = this.bindings.find(({ exported }) => exported === name)?.local;
    if (local !== undefined) return local;
    if (this.namespaces.length > 0) return `${this.namespaces[0]}.${name}`;
    if (isTaken) throw new UserError(`The file uses the name ${name} for something else.`);
    return name;
  }

  /** Imports the classes that new code uses, and drops the names that nothing uses any more. */
  changes(used: ReadonlySet<string>, isSpare: (binding: Binding) => boolean, eol: string): Splice[] {
    const isBound = (name: string): boolean => this.bindings.some(({ exported }) => exported === name);
    const missing = this.namespaces.length > 0 ? [] : [...used].filter((name) => !isBound(name)).sort();
    return this.lists.flatMap(({ statement, items }, index) => {
      const list = { text: this.text, items };
      const added = index === 0 ? missing : [];
      const spare = items.filter((binding) => !used.has(binding.exported ?? "") && isSpare(binding));
      if (spare.length === items.length && added.length === 0)
        return [deletion(ownLines(this.text, statement) ?? statement)];
      const kept = items.filter((binding) => !spare.includes(binding));
      const successorOf = (name: string): Binding | undefined =>
        kept.find(({ exported = "" }) => exported > name);
      const atEnd = added.filter((name) => !successorOf(name));
      // Nothing can be appended to a name that goes, so the new ones take its place.
      const replaced = atEnd.length > 0 && spare.at(-1) === items.at(-1) ? spare.pop() : undefined;
      return [
        ...added.flatMap((name) => {
          const successor = successorOf(name);
          return successor ? [insertBefore(list, successor, name, eol)] : [];
        }),
        ...(replaced ? [{ ...replaced, text: atEnd.join(", ") }] : append(list, () => atEnd, eol)),
        ...remove(list, new Set(spare)),
      ];
    });
  }

  private get bindings(): Binding[] {
    return this.lists.flatMap(({ items }) => items);
  }
}

function bindersIn(node: Node): Node[] {
  if (node.type === "ImportDeclaration")
    return node.source.value === MODULE && node.importKind !== "type" ? node.specifiers : [];
  const [declarator, another] = node.type === "VariableDeclaration" ? node.declarations : [];
  if (!declarator?.init || another || !loadsModule(declarator.init)) return [];
  return declarator.id.type === "ObjectPattern" ? declarator.id.properties : [declarator.id];
}

function loadsModule(wrapped: Node): boolean {
  const node = bare(wrapped);
  if (node.type === "AwaitExpression") return loadsModule(node.argument);
  return node.type === "CallExpression" && node.arguments.some((argument) => literalOf(argument) === MODULE);
}

function bindingOf(binder: Node): Binding {
  const nameOf = (node: Node): string | undefined => (node.type === "Identifier" ? node.name : undefined);
  if (binder.type === "ImportSpecifier")
    return { ...rangeOf(binder), exported: nameOf(binder.imported), local: binder.local.name };
  const local = binder.type === "ObjectProperty" ? nameOf(binder.value) : undefined;
  return { ...rangeOf(binder), exported: keyOf(binder), local };
}
