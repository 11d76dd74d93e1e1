import { ReplyError, WRONG_PROTOCOL_STATUSES } from "./errors";

const DENIALS = ["AUTH-5mWD2", "AUTHZ-cdgFk"];

/** The account has no role, or too small a one, for this read. */
export function isDenied(error: unknown): boolean {
  return error instanceof ReplyError && DENIALS.includes(error.id ?? "");
}

/** The server is too old for this route, or a proxy before it does not pass the route on. */
export function isNotServed(error: unknown): boolean {
  return (
    error instanceof ReplyError &&
    !error.id &&
    !error.endsRun &&
    [403, 404, ...WRONG_PROTOCOL_STATUSES].includes(error.status)
  );
}

/** For `catch`: undefined when a read is out of reach. Any other failure is thrown on. */
export function ifOutOfReach(error: unknown): undefined {
  if (isDenied(error) || isNotServed(error)) return undefined;
  throw error;
}
