/** The base is what a source and ZITADEL last agreed on. Only the values that have left it are kept. */

import type { Change, Editors, Identity } from "./report";
import type { Value } from "./subject";

/** A value that has left the base: one element of a set, or the whole of any other setting. */
export interface EditedValue extends Editors {
  readonly setting: string;
  /** The base's value. Absent for an element that was added. */
  readonly before?: Value;
  /** Absent for an element that was removed. */
  readonly after?: Value;
  /** An alert has told of it. */
  readonly isTold?: boolean;
  /** When it was first found to be no longer live. A refresh from before then may still write it to a state. */
  readonly overAt?: number;
  /** Present if no edit made it: when the code was first seen to declare `before`. */
  readonly codeChangedAt?: number;
  /** Present if it can hold a credential. `before` and `after` are then digests, and this is how it was reported. */
  readonly reported?: readonly Change[];
}

/** What `watch` and `check --alert` last saw of one subject. Times are by our clock, in milliseconds. */
export interface SeenSubject {
  readonly identity: Identity;
  /** The name of the source that declared it. */
  readonly source?: string;
  /** Which of that source's states had it. Absent for a construct. */
  readonly state?: string;
  /** A plan shows both the code and the state. So does a provisioning stack. */
  readonly declaredBy: "construct" | "plan" | "state" | "nothing";
  /** Of a construct: a digest of its settings. */
  readonly code?: string;
  /** When the code was first seen to add or drop it, while ZITADEL has not followed. */
  readonly codeChangedAt?: number;
  readonly sensitive?: readonly string[];
  readonly edited?: readonly EditedValue[];
  /** Present if it was missing. */
  readonly deletion?: Pick<EditedValue, "madeBy" | "isTold">;
}
