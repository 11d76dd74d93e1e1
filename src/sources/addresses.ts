import type { SubjectRef } from "../model/declared";

/** The address as the source's own code has it: without the name of the source, and without that of its state. */
export function addressInSource({ address, scope }: Pick<SubjectRef, "address" | "scope">): string {
  return [scope.sourceName, scope.source].reduce<string>(
    (rest, prefix) =>
      prefix !== undefined && rest.startsWith(`${prefix}:`) ? rest.slice(prefix.length + 1) : rest,
    address,
  );
}
