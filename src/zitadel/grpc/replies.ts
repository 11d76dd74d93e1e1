import {
  type DescMessage,
  fromBinary,
  type JsonObject,
  type JsonValue,
  type Message,
  type Registry,
  toJson,
} from "@bufbuild/protobuf";
import { isReflectMessage, reflect, type ReflectMessage } from "@bufbuild/protobuf/reflect";
import { Code, type ConnectError } from "@connectrpc/connect";
import { unnamedKey } from "../unnamed-keys";

/** The HTTP status that ZITADEL's gateway gives for each gRPC code. For the rest it is 500. */
const STATUSES: Partial<Record<Code, number>> = {
  [Code.Canceled]: 499,
  [Code.InvalidArgument]: 400,
  [Code.DeadlineExceeded]: 504,
  [Code.NotFound]: 404,
  [Code.AlreadyExists]: 409,
  [Code.PermissionDenied]: 403,
  [Code.ResourceExhausted]: 429,
  [Code.FailedPrecondition]: 400,
  [Code.Aborted]: 409,
  [Code.OutOfRange]: 400,
  [Code.Unimplemented]: 501,
  [Code.Unavailable]: 503,
  [Code.Unauthenticated]: 401,
};

export interface JsonReply {
  readonly status: number;
  readonly json: JsonValue;
}

export function messageReply(type: DescMessage, message: Message): JsonReply {
  const json = toJson(type, message);
  addUnknownFields(reflect(type, message), json);
  return { status: 200, json };
}

export function errorReply({ code, rawMessage, details }: ConnectError, registry: Registry): JsonReply {
  const known = details.flatMap((detail) => {
    if ("desc" in detail) return [];
    const type = registry.getMessage(detail.type);
    if (!type) return [];
    const json = toJson(type, fromBinary(type, detail.value)) as JsonObject;
    return [{ "@type": `type.googleapis.com/${detail.type}`, ...json }];
  });
  return {
    status: STATUSES[code] ?? 500,
    json: { code, message: rawMessage, ...(known.length > 0 && { details: known }) },
  };
}

/** A newer server's JSON would have a key for each of these, so the readers must meet one here too. */
function addUnknownFields(message: ReflectMessage, json: JsonValue | undefined): void {
  // These have a JSON form of their own, with no place for another key.
  if (message.desc.typeName.startsWith("google.protobuf.")) return;
  const object = json as JsonObject;
  for (const { no } of message.getUnknown() ?? []) object[unnamedKey(no)] = true;
  for (const field of message.fields) {
    if (!field.message || !message.isSet(field)) continue;
    const inner = object[field.jsonName];
    if (field.fieldKind === "message") addUnknownFields(message.get(field), inner);
    else
      for (const [key, item] of message.get(field).entries())
        if (isReflectMessage(item)) addUnknownFields(item, (inner as JsonObject)[String(key)]);
  }
}
