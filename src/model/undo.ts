/** How to put one finding back, as plain data. The format `undo` makes a script of it. */
export interface Undo {
  /** The org that each request is made in. Absent for the instance. */
  readonly orgId?: string;
  readonly steps: readonly Step[];
  readonly beyond: readonly ManualStep[];
}

/** Writes that are made only while a read shows what the check saw. */
export interface Step {
  readonly title: string;
  readonly read: Call;
  readonly asChecked: readonly Test[];
  readonly writes: readonly Call[];
  /** What the read shows after the writes. It also tells a second run from somebody else's edit. */
  readonly asUndone: readonly Test[];
  /** What the writes destroy for good. Such a step is left commented out. */
  readonly destroys?: string;
  /** It takes away something that no source declares, so it is safe only when every source was read. */
  readonly isOfUndeclared?: boolean;
  /** It has a declared action script or URL that can hold a credential. */
  readonly isSensitive?: boolean;
}

/** What no script can put back. */
export interface ManualStep {
  /** Absent when it is about the subject as a whole. */
  readonly field?: string;
  readonly advice: string;
}

export interface Call {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  readonly path: string;
  readonly body?: Readonly<Record<string, unknown>>;
}

/** A test of the last reply, whose JSON is searched as text. `read` fetches another for the tests after it. */
export type Test =
  | { readonly has: string; readonly orLacks?: string }
  | { readonly lacks: string }
  | { readonly trigger: number; readonly runs: readonly string[] }
  | { readonly read: Call };
