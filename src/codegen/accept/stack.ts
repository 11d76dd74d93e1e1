import type { CheckedDeclared } from "../../check/checked";
import type { Declared } from "../../model/declared";
import { idOf } from "../../model/findings";
import { nameKey } from "../../model/spelling";
import { cached, groupBy } from "../../util/collections";
import { UserError } from "../../util/errors";
import { CLASSES } from "../stack-code";
import { SourceFile } from "../syntax/source-file";
import { isInLoop } from "../syntax/statements";
import type { NewExpression } from "../syntax/syntax";
import { sharedWith } from "./outcome";
import { asCoded } from "./updates";

export const NOT_AS_CHECKED =
  "The stack here does not declare what was checked. If --from is old, leave it out.";

/** One `new` makes several declarations, as in a loop. */
export class SharedCodeError extends UserError {}

/** A `new` that declares one subject and no other. */
export interface CallSite {
  readonly source: SourceFile;
  readonly call: NewExpression;
}

/** All that the CDKTF app declares, one entry for each construct, and the code behind it. */
export class StackSource {
  private readonly byAddress: Map<string, Declared>;
  private readonly byOrigin: Map<string, Declared[]>;
  private readonly files = new Map<string, SourceFile>();

  /** `textOf` throws for a file that must not be edited. */
  constructor(
    readonly declarations: readonly Declared[],
    private readonly textOf: (file: string) => string,
  ) {
    this.byAddress = new Map(declarations.map((declared) => [declared.address, declared]));
    this.byOrigin = groupBy(declarations, ({ origin }) => JSON.stringify(origin));
  }

  /** The construct behind a checked declaration. One that a resource provisions too has that one's ID and name. */
  find(declared: Declared): Declared {
    const { address, type, id, name, deploy, planned } = asCoded(declared);
    if (planned?.action === "destroy" && !deploy)
      throw new UserError("Only the base declares it, so there is no code to edit.");
    const found = this.byAddress.get(address);
    if (found?.type === type && (deploy || (found.id === id && found.name === name))) return found;
    throw new UserError(NOT_AS_CHECKED);
  }

  /** Its own construct first, then the others that a check joins to it. */
  constructsOf({ declared, entry }: CheckedDeclared): Declared[] {
    const own = this.find(declared);
    if (own.project) return [own];
    const isSame = (other: Declared): boolean =>
      other.id === undefined
        ? other.type === "project"
          ? nameKey(other.name ?? "") === nameKey(entry.name) && (other.orgId ?? entry.orgId) === entry.orgId
          : own.id === undefined
        : other.id === idOf(entry);
    const others = this.declarations.filter(
      (other) =>
        other !== own &&
        other.origin !== undefined &&
        other.type === own.type &&
        other.scope.instance?.url === own.scope.instance?.url &&
        isSame(other),
    );
    return [own, ...others];
  }

  /** Throws unless an edit there would be about this subject alone. */
  locate({ origin, type, address }: Declared): CallSite {
    if (!origin) throw new UserError(NOT_AS_CHECKED);
    const sharers = this.byOrigin.get(JSON.stringify(origin)) ?? [];
    const others = sharers.map((sharer) => sharer.address).filter((other) => other !== address);
    if (others.length > 0) throw new SharedCodeError(sharedWith(others));

    const source = cached(
      this.files,
      origin.file,
      () => new SourceFile(origin.file, this.textOf(origin.file)),
    );
    const call = source.callAt(origin);
    if (!call || source.imports.classOf(call.callee) !== CLASSES[type])
      throw new UserError(`It is declared by way of other code, not by a plain "new ${CLASSES[type]}".`);
    if (call.arguments.some((argument) => argument.type === "SpreadElement"))
      throw new UserError("The declaration's arguments are a spread.");
    if (isInLoop(source, call)) throw new UserError("It is declared in a loop.");
    return { source, call };
  }
}
