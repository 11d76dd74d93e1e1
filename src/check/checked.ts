import type { Examined, Target } from "../compare/examined";
import type { Move, Sides } from "../compare/three-sides";
import type { EditedValue, SeenResource } from "../model/base";
import { type Declarations, type Declared, isUnmanaged } from "../model/declared";
import type { Change, Report, SubjectReport } from "../model/report";

/** A subject with all three of its sides, and its entry in the report. */
export interface Checked extends Examined, BaseFacts {
  readonly entry: SubjectReport;
  /** Of a construct: a digest of its code. */
  readonly code?: string;
  /** Whether its source shows the code beside the state. */
  readonly showsCode?: boolean;
  /** When the code came to declare it while it is missing, or ceased to while it is live. */
  readonly codeChangedAt?: number;
}

export interface CheckedDeclared extends Checked {
  readonly declared: Declared;
}

export function isDeclared(subject: Checked): subject is CheckedDeclared {
  return !isUnmanaged(subject.declared);
}

/** What the third side adds to a subject. */
export interface BaseFacts {
  readonly edited?: readonly TrackedValue[];
  readonly excused?: readonly ExcusedValue[];
  /** The base lacks a value that undoing it would need. */
  readonly isBaseIncomplete?: boolean;
  /** Why undoing it may do harm. */
  readonly undoRisk?: string;
  /** Its resources that another account deleted, and that a refresh then dropped from the state. */
  readonly dropped?: readonly SeenResource[];
}

/** A value that has left the base, and the changes of the verdict that stand for it. */
export interface TrackedValue {
  readonly value: EditedValue;
  readonly changes: readonly Change[];
  readonly move: Move;
}

/** A value that was drift, and that is still live and no longer drift. */
export interface ExcusedValue extends Pick<Sides, "movedBy" | "isAccepted" | "isInCode"> {
  readonly setting: string;
}

export interface CheckResult {
  readonly report: Report;
  readonly subjects: readonly Checked[];
  /** Absent when the run could not start. */
  readonly basis?: Basis;
}

/** What a run went by, so that a part of it can be checked again. */
export interface Basis {
  /** As the sources gave them. */
  readonly given: Declarations;
  /** With what ZITADEL had to add to a base. */
  readonly declarations: Declarations;
  readonly targets: readonly Target[];
  /** About the declarations. */
  readonly warnings: readonly string[];
}
