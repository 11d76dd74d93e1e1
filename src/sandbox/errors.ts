import type { Reply } from "./world";

const ERRORS = {
  noApp: [404, "QUERY-pCP8P", "Errors.App.NotExisting"],
  noProject: [404, "QUERY-fk2fs", "Project not found"],
  appInOtherOrg: [404, "MANAG-SFf2a", "Application not found"],
  projectInOtherOrg: [404, "MANAG-SFf2a", "Project not found"],
  noRole: [404, "AUTHZ-cdgFk", "membership not found"],
  roleTooSmall: [403, "AUTH-5mWD2", "No matching permissions found"],
  roleOnOtherProject: [403, "AUTH-3jknH", "No matching permissions found"],
  noOrg: [403, "AUTH-Bs7Ds", "Organisation doesn't exist"],
  badToken: [401, "AUTH-7fs1e", "Errors.Token.Invalid"],
} as const;

const GRPC_CODES = {
  400: [3, "invalid_argument"],
  401: [16, "unauthenticated"],
  403: [7, "permission_denied"],
  404: [5, "not_found"],
} as const;

export type ErrorName = keyof typeof ERRORS;

export function v1Error(name: ErrorName): Reply {
  const [status, id, message] = ERRORS[name];
  const details = [{ "@type": "type.googleapis.com/zitadel.v1.ErrorDetail", id, message }];
  return { status, body: { code: GRPC_CODES[status][0], message: `${message} (${id})`, details } };
}

export function v2Error(name: ErrorName): Reply {
  const [status, id, message] = ERRORS[name];
  const protobuf = Buffer.concat([
    Buffer.from([10, id.length]),
    Buffer.from(id),
    Buffer.from([18, message.length]),
    Buffer.from(message),
  ]);
  const details = [
    {
      type: "zitadel.v1.ErrorDetail",
      value: protobuf.toString("base64").replace(/=+$/, ""),
      debug: { id, message },
    },
  ];
  return { status, body: { code: GRPC_CODES[status][1], message: `${message} (${id})`, details } };
}

export function plainError(status: keyof typeof GRPC_CODES, message: string): Reply {
  return { status, body: { code: GRPC_CODES[status][0], message } };
}
