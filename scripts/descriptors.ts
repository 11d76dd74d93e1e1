import { writeFileSync } from "node:fs";
import {
  clone,
  create,
  type DescEnum,
  type DescFile,
  type DescMessage,
  type DescMethod,
  type DescService,
  getOption,
  toBinary,
} from "@bufbuild/protobuf";
import {
  type DescriptorProto,
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import { DESCRIPTORS_FILE, type Descriptors } from "../src/zitadel/grpc/descriptors";

// Cuts @zitadel/proto, which is 10 MB, down to the calls that the client makes. None of them writes.

/** `mount` is where ZITADEL's gateway serves a service's routes. */
// ListProviders is left to JSON: these descriptors lack some of a provider's settings.
const SERVICES = [
  {
    module: "management_pb",
    name: "ManagementService",
    mount: "/management/v1",
    methods: [
      "GetIAM",
      "GetMyOrg",
      "ListOrgChanges",
      "GetFlow",
      "GetLoginPolicy",
      "GetDefaultLoginPolicy",

      "ListProjects",
      "GetProjectByID",
      "ListProjectRoles",
      "ListProjectGrants",
      "ListProjectChanges",
      "ListAllProjectGrants",
      "ListApps",
      "GetAppByID",
      "ListAppChanges",
      "ListAppKeys",
    ],
  },
  {
    module: "admin_pb",
    name: "AdminService",
    mount: "/admin/v1",
    methods: ["ListEvents", "GetOIDCSettings", "GetSecurityPolicy"],
  },
  {
    module: "feature/v2/feature_service_pb",
    name: "FeatureService",
    mount: "",
    methods: ["GetInstanceFeatures"],
  },
];

type Type = DescMessage | DescEnum;

/** Adds a type, the types of its fields, and whatever it is nested in or holds. */
function collect(type: Type | undefined, found: Set<Type>): void {
  if (!type || found.has(type)) return;
  found.add(type);
  collect(type.parent, found);
  if (type.kind === "enum") return;
  for (const nested of [...type.nestedMessages, ...type.nestedEnums]) collect(nested, found);
  for (const field of type.fields) collect(field.message ?? field.enum, found);
}

/** Options hold the API's documentation and rules, which is most of its size. */
function dropOptions(message: DescriptorProto): void {
  if (!message.options?.mapEntry) message.options = undefined;
  for (const field of message.field) field.options = undefined;
  message.nestedType.forEach(dropOptions);
}

function prune(file: DescFile, types: readonly Type[], methods: readonly DescMethod[]): FileDescriptorProto {
  const kept = new Set<unknown>([...types, ...methods].map(({ proto }) => proto));
  const { name, package: namespace, syntax, messageType, enumType, service } = file.proto;
  const services = service.map((one) => ({
    ...one,
    method: one.method.filter((method) => kept.has(method)),
  }));
  const pruned = clone(
    FileDescriptorProtoSchema,
    create(FileDescriptorProtoSchema, {
      name,
      package: namespace,
      syntax,
      messageType: messageType.filter((type) => kept.has(type)),
      enumType: enumType.filter((type) => kept.has(type)),
      service: services,
    }),
  );
  pruned.messageType.forEach(dropOptions);
  for (const holder of pruned.service.flatMap((one) => [one, ...one.method])) holder.options = undefined;
  return pruned;
}

/** Each file comes after those that it imports. */
function inOrder(files: readonly DescFile[]): DescFile[] {
  return [...new Set(files.flatMap((file) => [...inOrder(file.dependencies), file]))];
}

async function describe(): Promise<Descriptors> {
  const { http } = await import("@zitadel/proto/google/api/annotations_pb");
  const { ErrorDetailSchema } = await import("@zitadel/proto/zitadel/message_pb");
  const methods: DescMethod[] = [];
  const routes: Descriptors["routes"][number][] = [];
  for (const { module, name, mount, methods: names } of SERVICES) {
    const service: DescService = (await import(`@zitadel/proto/zitadel/${module}`))[name];
    for (const wanted of names) {
      const method = service.methods.find((candidate) => candidate.name === wanted);
      if (!method) throw new Error(`@zitadel/proto has no ${name}.${wanted}.`);
      const { pattern, body } = getOption(method, http);
      methods.push(method);
      routes.push({
        route: `${pattern.case?.toUpperCase()} ${mount}${String(pattern.value)}`,
        readsBody: body === "*",
        service: service.typeName,
        method: wanted,
      });
    }
  }
  const types = new Set<Type>();
  for (const type of [ErrorDetailSchema, ...methods.flatMap(({ input, output }) => [input, output])])
    collect(type, types);
  const used = new Set([...types, ...methods.map(({ parent }) => parent)].map(({ file }) => file));
  const file = inOrder([...used])
    .filter((one) => used.has(one))
    .map((one) => prune(one, [...types], methods));
  const set = toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file }));
  return { routes, set: Buffer.from(set).toString("base64") };
}

void describe().then((descriptors) => writeFileSync(DESCRIPTORS_FILE, JSON.stringify(descriptors)));
