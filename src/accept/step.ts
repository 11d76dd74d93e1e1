import type { Declared } from "../model/declared";
import type { Edit } from "./code/edit";
import type { Outcome } from "./outcome";

/** What accepting one finding comes to. */
export interface Step {
  readonly outcome: Outcome;
  readonly edits: readonly Edit[];
  readonly expectations: readonly Expectation[];
}

/** What the edited stack must declare at an address. */
export interface Expectation {
  readonly address: string;
  isMetBy(declared: Declared | undefined): boolean;
}

export function withoutEdits(outcome: Outcome): Step {
  return { outcome, edits: [], expectations: [] };
}
