import { explain } from "./errors";

export interface Failed {
  readonly outcome: "failed";
  /** Names the cause and the fix. */
  readonly error: string;
}

export type Outcome<T> = { readonly outcome: "done"; readonly value: T } | Failed;

/** For `catch`. A bug is thrown on, so that it is not taken for a failure that the user can mend. */
export function failed(error: unknown): Failed {
  return { outcome: "failed", error: explain(error) };
}

export function attempt<T>(work: Promise<T>): Promise<Outcome<T>> {
  return work.then((value) => ({ outcome: "done", value }), failed);
}
