import type { Declarations, Declared, SubjectRef } from "../model/declared";
import { mapScopes, mapSubjects } from "./declarations";

/** The address as the source's own code has it: without the name of the source, and without that of its state. */
export function addressInSource({ address, scope }: Pick<SubjectRef, "address" | "scope">): string {
  return [scope.sourceName, scope.source].reduce<string>(
    (rest, prefix) =>
      prefix !== undefined && rest.startsWith(`${prefix}:`) ? rest.slice(prefix.length + 1) : rest,
    address,
  );
}

/** Puts the name of a source of zitadel-drift.yaml before each of its addresses. */
export function inNamedSource(declarations: Declarations, sourceName: string, folder?: string): Declarations {
  const named = (address: string): string => `${sourceName}:${address}`;
  const scoped = mapScopes(declarations, (scope) => ({ ...scope, sourceName, folder }));
  return {
    ...scoped,
    subjects: mapSubjects(scoped.subjects, (subject) =>
      subject.implied
        ? { address: sharedAddress(subject) }
        : {
            address: named(subject.address),
            bareAddress: subject.address,
            constructPath: subject.constructPath && named(subject.constructPath),
          },
    ),
    toCreate: scoped.toCreate.map((each) => ({ ...each, address: named(each.address) })),
    plannedOthers: scoped.plannedOthers?.map((each) => ({ ...each, address: named(each.address) })),
    emptyStates: scoped.emptyStates?.map(named),
  };
}

/**
 * Several sources can imply one subject, so its address has none of their names. It has the subject's ID, or else
 * the name of its instance.
 */
function sharedAddress({ address, type, scope }: Declared): string {
  const instance = scope.instance?.suffix?.toLowerCase();
  return address === type && instance !== undefined ? `${address} ${instance}` : address;
}
