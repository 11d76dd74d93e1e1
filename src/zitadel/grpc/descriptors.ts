import { createFileRegistry, type DescMethod, fromBinary, type Registry } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The build writes it. The path holds from src and from dist. */
export const DESCRIPTORS_FILE = join(
  __dirname,
  "..",
  "..",
  "..",
  "dist",
  "zitadel",
  "grpc",
  "descriptors.json",
);

export interface Descriptors {
  readonly routes: readonly (Omit<GrpcRoute, "method"> & { service: string; method: string })[];
  /** A FileDescriptorSet, in base64. */
  readonly set: string;
}

/** How ZITADEL's JSON gateway offers a method. */
export interface GrpcRoute {
  /** Such as `GET /management/v1/projects/{id}`. */
  readonly route: string;
  /** The gateway reads either the body or the URL's query, and ignores the other. */
  readonly readsBody: boolean;
  readonly method: DescMethod;
}

export interface Schema {
  readonly registry: Registry;
  readonly routes: readonly GrpcRoute[];
}

export function loadSchema(): Schema {
  const { routes, set } = JSON.parse(readFileSync(DESCRIPTORS_FILE, "utf8")) as Descriptors;
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, Buffer.from(set, "base64")));
  return {
    registry,
    routes: routes.map(({ service, method: name, ...route }) => {
      const method = registry.getService(service)?.methods.find((candidate) => candidate.name === name);
      if (!method) throw new Error(`The descriptors lack ${service}.${name}.`);
      return { ...route, method };
    }),
  };
}
