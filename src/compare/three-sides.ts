/** The table of docs/three-sides.md. */

export type Mover =
  /** No edit made the difference. */
  | "the code"
  /** An `editor` rule names the account. */
  | "a deployer"
  /** `editor` rules name other accounts only. */
  | "another account"
  /** No deployer is named, and the account created one of the source's resources. */
  | "a creator"
  /** No deployer is named, or the log does not tell who it was. */
  | "anybody";

/** What is known of one value that has left the base. */
export interface Sides {
  readonly movedBy: Mover;
  readonly isLive: boolean;
  /** Whether the source has the value now. For a plan, this is its state. */
  readonly isInSource: boolean;
  readonly isInCode: boolean;
  /** Whether an `edit` rule names the edit. */
  readonly isAccepted: boolean;
  /** Whether an alert has told of it. */
  readonly isTold: boolean;
  /** For a change of the code. */
  readonly isGraceOver?: boolean;
}

export type Move =
  /** Only the code moved. It blames nobody and fails nothing. */
  | "pending"
  /** Only the code moved, and the grace is over. */
  | "not applied"
  | "deploy"
  | "accepted"
  /** ZITADEL moved, and the source disagrees. If a deployer moved it, the alert waits for the grace. */
  | "drift"
  /** Another account moved ZITADEL, and then only a state came to agree. */
  | "taken"
  /** It is no longer live, although a state may still have it. */
  | "put back";

export function whichSideMoved(sides: Sides): Move {
  const { movedBy, isLive, isInSource, isInCode, isAccepted, isTold, isGraceOver } = sides;
  if (!isInSource) {
    if (!isLive) return "put back";
    if (movedBy !== "the code") return "drift";
    return isGraceOver ? "not applied" : "pending";
  }
  if (isInCode || isAccepted) return "accepted";
  const isDeploy = movedBy === "a deployer" || movedBy === "a creator" || (movedBy === "anybody" && !isTold);
  if (isDeploy) return "deploy";
  return isLive ? "taken" : "put back";
}
