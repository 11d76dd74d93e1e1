import * as z from "zod";
import type { HttpReply, NetworkError } from "../io/http";
import { parseJson } from "../io/json";
import { parseUrl } from "../io/urls";
import type { Protocol } from "../model/declared";
import { UserError } from "../util/errors";
import { clip } from "../util/text";

export const NO_SUCH_APP = "QUERY-pCP8P";
export const NO_SUCH_PROJECT = "QUERY-fk2fs";
export const PAGE_TOO_LARGE = "QUERY-4M0fs";

/** ZITADEL, or something in front of it, answered with an error. */
export class ReplyError extends UserError {
  constructor(
    message: string,
    readonly status: number,
    /** ZITADEL's own ID for the error. */
    readonly id?: string,
    /** Whether every other request would get the same answer. */
    readonly endsRun = false,
  ) {
    super(message);
  }
}

/** The reply would be over ZITADEL's own limit. It has the status of a rate limit, but waiting does not help. */
export class TooLargeError extends ReplyError {}

export function hasErrorId(error: unknown, id: string): boolean {
  return error instanceof ReplyError && error.id === id;
}

const withId = z.object({
  id: z
    .string()
    .regex(/^[\w-]{1,40}$/)
    .optional(),
});
const errorBody = z.object({
  message: z.string().optional(),
  details: z.array(withId.extend({ debug: withId.optional() })).optional(),
});

const VIEWER_ROLES = "PROJECT_OWNER_VIEWER on the project, ORG_OWNER_VIEWER or IAM_OWNER_VIEWER";
export const WRONG_ORG_FIX = "Set the project's orgId, or ZITADEL_ORG_ID, to the org that owns it.";

/** The cause and the fix for each error ID. None names an app, so that one message covers many. */
const CAUSES: Readonly<Record<string, (org: string) => [cause: string, fix: string]>> = {
  [NO_SUCH_APP]: () => ["ZITADEL does not find the app", "Check its ID."],
  [NO_SUCH_PROJECT]: (org) => [
    `The project does not exist in ${org}`,
    "It was removed, a restore of the database lost it, or the ID is not from this instance. Compare it with the Resource ID in the Console.",
  ],
  "MANAG-SFf2a": (org) => [
    `The project belongs to another org than ${org}`,
    `${WRONG_ORG_FIX} If that is right, see that any proxy passes on x-zitadel-orgid.`,
  ],
  "AUTHZ-cdgFk": (org) => [
    `The account has no role in ${org}`,
    `Check the org ID, and grant it ${VIEWER_ROLES}.`,
  ],
  "AUTH-5mWD2": (org) => [`The account's role in ${org} is too small`, `Grant it ${VIEWER_ROLES}.`],
  "AUTH-3jknH": () => [
    "The account's role is on another project",
    `Check the project ID, or grant it ${VIEWER_ROLES}.`,
  ],
  "AUTH-Bs7Ds": (org) => [
    `There is no ${org}`,
    "Correct the project's orgId, or ZITADEL_ORG_ID. If the ID is from a state, a restore of the database lost the org, or this is another instance.",
  ],
};

const RUN_ENDING_CAUSES: Readonly<Record<string, [cause: string, fix: string]>> = {
  "QUOTA-vjAy8": ["The instance has used up its request quota", "Raise the quota, or check less often."],
  "LIMITS-molsj": ["The instance is blocked", "Ask its operator to unblock it."],
};

export interface RequestContext {
  readonly origin: string;
  readonly orgId?: string;
  /** What to do if a proxy does not pass this request's encoding. */
  readonly ifNotPassed: string;
  readonly redact: (text: string) => string;
  /** What else a status of 500 can mean for this request. */
  readonly if500?: string;
}

/** gRPC-web comes first, as it needs neither HTTP/2 nor trailers. */
export const OTHER_PROTOCOLS: Readonly<Record<Protocol, string>> = {
  json: "If a proxy passes only gRPC, try --protocol grpc or --protocol grpc-web.",
  grpc: "If a proxy does not pass gRPC, try --protocol grpc-web or --protocol json.",
  "grpc-web": "If a proxy does not pass gRPC-web, try --protocol json or --protocol grpc.",
};

/** What proxies answer to an encoding or HTTP version that they do not take. 464 is AWS's load balancer. */
export const WRONG_PROTOCOL_STATUSES = [405, 415, 426, 464, 501, 505];

/** Says what a reply other than 200 means. Most 404s do not mean that the app is gone. */
export function replyError(
  reply: HttpReply,
  { origin, orgId, ifNotPassed, redact, if500 }: RequestContext,
): ReplyError {
  const { status } = reply;
  const body = errorBody.safeParse(tryJson(reply)).data;
  const id = body?.details?.map((detail) => detail.id ?? detail.debug?.id).find(Boolean);
  const error = ([cause, fix]: [string, string], endsRun = false): ReplyError =>
    new ReplyError(redact(`${cause} (HTTP ${status}${id ? `, ${id}` : ""}). ${fix}`), status, id, endsRun);

  const known = id && Object.hasOwn(CAUSES, id) ? CAUSES[id] : undefined;
  if (known) return error(known(orgId ? `org ${orgId}` : "the account's own org"));
  const ending = id && Object.hasOwn(RUN_ENDING_CAUSES, id) ? RUN_ENDING_CAUSES[id] : undefined;
  if (ending) return error(ending, true);
  // These are gRPC's own words, so the error has no ID.
  if (status === 429 && /message larger than max/.test(body?.message ?? ""))
    return new TooLargeError(
      `The reply is over ZITADEL's limit of 10 MiB (HTTP ${status}). Look for an app or an event with a huge value.`,
      status,
    );
  // Outside its API, as at the token endpoint, ZITADEL says this in plain text for both causes.
  if (status === 429 && /instance is blocked/i.test(reply.body.toString())) {
    return error(
      ["The instance is blocked, or has used up its request quota", "Ask its operator to unblock it."],
      true,
    );
  }
  if (status >= 300 && status < 400) {
    const target = parseUrl(reply.headers.location ?? "")?.origin ?? "another path";
    return error([
      `${origin} redirects to ${target}`,
      "Credentials never follow a redirect: set the URL to the instance itself, not a login proxy.",
    ]);
  }
  if (status === 401 && body?.message !== undefined) {
    return error(
      [`${origin} refused the token`, "It is wrong, expired or from another instance: make a new one."],
      true,
    );
  }
  // This error carries its ID only in its text, which the token endpoint does not even wrap in JSON.
  if (status === 404 && reply.body.includes("QUERY-1kIjX")) {
    return error(
      [
        `The server at ${origin} has no instance for that host name`,
        "Use the instance's own domain in the URL, or set ZITADEL_INSTANCE_HOST to it.",
      ],
      true,
    );
  }
  if (status === 404 && !id) {
    return error([
      `${origin} does not serve ZITADEL's API there`,
      `Check the URL, and that any proxy passes the API on. Older servers also say this when their database is down. ${ifNotPassed}`,
    ]);
  }
  if (WRONG_PROTOCOL_STATUSES.includes(status) && !id)
    return error([
      `${origin} does not take this kind of request`,
      `Check the URL and any proxy on the way. ${ifNotPassed}`,
    ]);
  if (status === 429)
    return error([`${origin} keeps limiting the request rate`, "Lower --rate, or check less often."]);
  if (status >= 500) {
    const fix = "Look at the health of ZITADEL and of any proxy before it.";
    if (status === 500 && if500) return error([`${origin} keeps failing`, `${fix} ${if500}`]);
    // A proxy says 502 when it speaks the wrong HTTP version to ZITADEL.
    return error([`${origin} keeps failing`, status === 502 ? `${fix} ${ifNotPassed}` : fix]);
  }
  if (status === 407)
    return error(["The proxy wants credentials", "Put them in the proxy variable's URL."], true);
  if (body?.message === undefined) {
    return error(
      [
        `Something at ${origin} that is not ZITADEL refused the request`,
        `If a proxy stands before it, give its credentials in ZITADEL_HEADERS. ${ifNotPassed}`,
      ],
      status === 401,
    );
  }
  return error([
    `ZITADEL refused the request: "${clip(redact(body.message), 200)}"`,
    "Check the declared IDs and the account's role.",
  ]);
}

export function networkError(
  { fault, message }: NetworkError,
  { origin, ifNotPassed }: RequestContext,
): UserError {
  const fixes = {
    unreachable: "Check the URL, the network and the proxy variables.",
    timeout: "Check that the server is up, or raise --timeout.",
    dropped: `Check the URL's scheme and port, and any proxy on the way. ${ifNotPassed}`,
    protocol: `Check that the URL leads to ZITADEL. ${ifNotPassed}`,
    tls: "Check the URL, or set ZITADEL_CA_FILE to the private CA's certificate.",
    oversized: "Check that the URL leads to ZITADEL.",
  };
  return new UserError(`Cannot read from ${origin}: ${message}. ${fixes[fault]}`);
}

export function notZitadel(origin: string, what: string): UserError {
  return new UserError(
    `${origin} answered with ${what}, not with ZITADEL's API. Check the URL, and whether a proxy answers in its place.`,
  );
}

/** Throws when a reply is about another org than the one asked for. A reply that names no owner passes. */
export function checkOwner(asked: string | undefined, owner: string | undefined): void {
  if (!asked || !owner || owner === asked) return;
  throw new UserError(
    `ZITADEL answered for org ${owner} when it was asked for org ${asked}. The server, or a proxy before it, ignores the header x-zitadel-orgid. Let that header through, or use an account of org ${asked}.`,
  );
}

export function tryJson(reply: HttpReply): unknown {
  try {
    return parseJson(reply.body.toString(), "The reply");
  } catch {
    return undefined;
  }
}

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
