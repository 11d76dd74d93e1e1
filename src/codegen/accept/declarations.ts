import type { Declared } from "../../model/declared";
import type { SubjectReport } from "../../model/report";
import { kindOf } from "../../model/subject";
import { cached, uniqueNames } from "../../util/collections";
import { explain } from "../../util/errors";
import type { UnmanagedTree } from "../inventory";
import {
  byName,
  CLASSES,
  declarationCode,
  type Placing,
  RESERVED_IDS,
  slug,
  variableFor,
} from "../stack-code";
import type { SourceEdit } from "../syntax/edit";
import type { SourceFile } from "../syntax/source-file";
import { indentAt, insertion } from "../syntax/splice";
import {
  addition,
  removal,
  requireScope,
  requireStatement,
  type Statement,
  statementOf,
} from "../syntax/statements";
import { literalOf, type NewExpression, type Node, rangeOf } from "../syntax/syntax";
import { type AcceptStep, type Expectation, withoutEdits } from "./outcome";
import { SharedCodeError, type StackSource } from "./stack";

/** The code and the address of what new declarations go into. */
interface Scope {
  readonly code: string;
  readonly address: string;
}

/** Adds and removes whole declarations. Removals come first, so that nothing is put below a statement that goes. */
export class DeclarationEditor {
  private readonly removed = new Set<Node>();
  private readonly givenVariables = new Map<Node, string>();
  private readonly variableNames = new Map<SourceFile, (name: string) => string>();
  private readonly childIds = new Map<string, (id: string) => string>();

  constructor(private readonly stack: StackSource) {}

  remove(entry: SubjectReport, declared: Declared): AcceptStep {
    try {
      const { source, call } = this.stack.locate(this.stack.find(declared));
      const statement = requireStatement(source, call);
      requireScope(source, call);
      const splice = removal(source, statement);
      this.removed.add(statement.node);
      return {
        outcome: { entry, accepted: [], left: [] },
        edits: [{ source, splice, dropsNames: true }],
        expectations: [{ address: declared.address, isMetBy: (now) => now === undefined }],
      };
    } catch (error) {
      const advice = `${explain(error)} ${error instanceof SharedCodeError ? "Make it leave out this one alone." : "Remove the declaration by hand."}`;
      return withoutEdits({ entry, left: [{ changes: [], place: declared.origin, advice }] });
    }
  }

  /** An app goes into `neighbour`, its project. A project or an org goes beside it. */
  add(entry: SubjectReport, unmanaged: UnmanagedTree, neighbour: Declared): AcceptStep {
    try {
      return this.addTo(entry, unmanaged, this.stack.find(neighbour));
    } catch (error) {
      const scope = {
        code: kindOf(unmanaged.live) === "app" ? "project" : "stack",
        address: neighbour.address,
      };
      const { statements } = this.write(unmanaged, scope, undefined, "");
      const code = statements.map((statement) => `${statement};`).join("\n");
      const advice = `${explain(error)} Add this by hand:`;
      return withoutEdits({ entry, left: [{ changes: [], place: neighbour.origin, advice, code }] });
    }
  }

  private addTo(entry: SubjectReport, unmanaged: UnmanagedTree, neighbour: Declared): AcceptStep {
    const { source, call } = this.stack.locate(neighbour);
    const statement = requireStatement(source, call);
    const classes = [unmanaged.live, ...unmanaged.apps].flatMap(({ type }) => (type ? [CLASSES[type]] : []));
    // Whatever can fail does so before the neighbour is given a variable.
    for (const name of classes) source.spell(name);

    const isApp = kindOf(unmanaged.live) === "app";
    const edits: SourceEdit[] = [];
    const scope = isApp
      ? { code: this.variableOf(source, statement, neighbour, edits), address: neighbour.address }
      : { code: requireScope(source, call), address: parentOf(neighbour.address) };
    const anchor = this.lastDeclaration(source, statement, isApp ? scope.code : undefined);
    const { statements, expectations, notes } = this.write(
      unmanaged,
      scope,
      source,
      indentOf(source, anchor),
    );
    edits.push({ source, splice: addition(source, anchor, statements), uses: [...classes, scope.code] });
    return { outcome: { entry, accepted: [], left: [], notes }, edits, expectations };
  }

  private write(
    { live, apps }: UnmanagedTree,
    scope: Scope,
    source: SourceFile | undefined,
    indent: string,
  ): { statements: string[]; expectations: Expectation[]; notes: string[] } {
    const type = live.type ?? "oidc";
    const id = this.newId(scope, source, type === "org" ? type : slug(live.name, kindOf(live)));
    const address = `${scope.address}/${id}`;
    const variable = apps.length > 0 ? this.newVariable(source, id) : undefined;
    const callee = source?.spell(CLASSES[type]) ?? CLASSES[type];
    const placing: Placing = { callee, scope: scope.code, id, variable, indent, style: source?.style };
    const { code, undeclarable } = declarationCode(live, type, placing);
    const children = apps
      .toSorted(byName)
      .map((app) => this.write({ live: app, apps: [] }, { code: variable ?? "", address }, source, indent));
    return {
      statements: [code, ...children.flatMap(({ statements }) => statements)],
      expectations: [
        { address, isMetBy: (now) => now?.id === live.id },
        ...children.flatMap(({ expectations }) => expectations),
      ],
      notes: [
        `${kindOf(live) === "app" ? `The app "${live.name}"` : `The ${type}`} is declared as ${address}.`,
        ...(undeclarable
          ? [`Its ${undeclarable}, so it is in ignoreChanges. Look at it in the Console.`]
          : []),
        ...(live.notCompared ?? []).map(({ field, reason }) => `Its ${field} is left out: ${reason}.`),
        ...children.flatMap(({ notes }) => notes),
      ],
    };
  }

  /** A project that had no app may have no variable either. It gets one, once. */
  private variableOf(
    source: SourceFile,
    { node, keptIn }: Statement,
    project: Declared,
    edits: SourceEdit[],
  ): string {
    if (keptIn) return keptIn.type === "Identifier" ? keptIn.name : source.codeOf(keptIn);
    return cached(this.givenVariables, node, () => {
      const name = this.newVariable(source, slug(project.address.split("/").at(-1) ?? "", "project"));
      edits.push({ source, splice: insertion(rangeOf(node).start, `const ${name} = `) });
      return name;
    });
  }

  /** The last declaration that stays in the block of `first`, or the last of those in one scope. */
  private lastDeclaration(source: SourceFile, first: Statement, scope: string | undefined): Statement {
    const classes = Object.values(CLASSES);
    return source.calls
      .filter((call) => scope === undefined || scopeOf(source, call) === scope)
      .filter(({ callee }) => classes.includes(source.imports.classOf(callee) ?? ""))
      .flatMap((call) => statementOf(source, call) ?? [])
      .filter(({ node, block }) => block === first.block && !this.removed.has(node))
      .reduce((last, next) => (rangeOf(next.node).start > rangeOf(last.node).start ? next : last), first);
  }

  private newVariable(source: SourceFile | undefined, id: string): string {
    if (!source) return variableFor(id);
    return cached(this.variableNames, source, () => uniqueNames("", source.names))(variableFor(id));
  }

  /** The ID of a declaration that goes is not used again, so that its ignore rules pass to no other app. */
  private newId(scope: Scope, source: SourceFile | undefined, wanted: string): string {
    const taken = (): string[] => [
      ...RESERVED_IDS,
      ...this.stack.declarations
        .filter(({ address }) => address.startsWith(`${scope.address}/`))
        .map(({ address }) => address.slice(scope.address.length + 1).replace(/\/.*/s, "")),
      ...(source?.calls ?? []).flatMap((call) => {
        const id = call.arguments[1];
        return source && id && scopeOf(source, call) === scope.code ? [String(literalOf(id))] : [];
      }),
    ];
    return cached(this.childIds, scope.address, () => uniqueNames("-", taken()))(wanted);
  }
}

function scopeOf(source: SourceFile, { arguments: [scope] }: NewExpression): string | undefined {
  return scope && source.codeOf(scope);
}

function indentOf({ text }: SourceFile, { node }: Statement): string {
  return indentAt(text, rangeOf(node).start);
}

function parentOf(address: string): string {
  return address.slice(0, address.lastIndexOf("/"));
}
