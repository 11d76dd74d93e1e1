/** A failure that the user can mend. Its message names the cause and the fix, and is shown without a stack. */
export class UserError extends Error {}

export function messageOf(error: unknown): string {
  return typeof error === "object" && error !== null && "message" in error
    ? String(error.message)
    : String(error);
}

/** The `code` of a Node.js system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code = typeof error === "object" && error !== null && "code" in error ? error.code : undefined;
  return typeof code === "string" ? code : undefined;
}

/** The message of a failure that belongs in the report. A bug is thrown on, so that it is not taken for one. */
export function explain(error: unknown): string {
  if (error instanceof UserError) return error.message;
  throw error;
}

/** Whether a line of a stack trace points into the user's own code. */
export function isUserFrame(line: string): boolean {
  return /^\s+at .*:\d+/.test(line) && !/node_modules|node:/.test(line);
}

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
