import {
  type DescMessage,
  type DescMethod,
  fromJson,
  type JsonObject,
  type JsonValue,
  type Message,
  ScalarType,
} from "@bufbuild/protobuf";
import type { HttpRequest } from "../../io/http";
import type { GrpcRoute } from "./descriptors";

export interface GrpcCall {
  readonly method: DescMethod;
  readonly input: Message;
}

type Parameter = readonly [name: string, value: string];

/** The call that ZITADEL's gateway makes of a request. Undefined when the descriptors cannot express all of it. */
export function callOf(
  { method: verb, path, body }: HttpRequest,
  routes: readonly GrpcRoute[],
): GrpcCall | undefined {
  const [pathname, query] = path.split("?");
  for (const { route, readsBody, method } of routes) {
    const variables = match(route, `${verb} ${pathname}`);
    if (!variables) continue;
    const json = JSON.parse(readsBody ? String(body ?? "{}") : "{}") as JsonObject;
    for (const [name, value] of [...(readsBody ? [] : new URLSearchParams(query)), ...variables])
      assign(json, method.input, name.split("."), value);
    try {
      return { method, input: fromJson(method.input, json) };
    } catch {
      // To leave a filter out would ask another question.
      return undefined;
    }
  }
  return undefined;
}

function match(template: string, asked: string): Parameter[] | undefined {
  const [wanted, given] = [template.split("/"), asked.split("/")];
  if (wanted.length !== given.length) return undefined;
  const variables: Parameter[] = [];
  for (const [index, segment] of given.entries()) {
    const name = /^\{(.+)\}$/.exec(wanted[index] ?? "")?.[1];
    if (name) variables.push([name, decodeURIComponent(segment)]);
    else if (segment !== wanted[index]) return undefined;
  }
  return variables;
}

/** Sets the field at a dotted path from its text in a URL. */
function assign(
  json: JsonObject,
  type: DescMessage | undefined,
  [name = "", ...deeper]: string[],
  text: string,
): void {
  const field = type?.fields.find((candidate) => [candidate.name, candidate.jsonName].includes(name));
  const key = field?.jsonName ?? name;
  if (deeper.length > 0) return assign((json[key] ??= {}) as JsonObject, field?.message, deeper, text);
  let value: JsonValue = text;
  if (field?.scalar === ScalarType.BOOL) value = text === "true";
  if (field?.enum && /^\d+$/.test(text)) value = Number(text);
  json[key] = value;
}
