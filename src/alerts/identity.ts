import { idOf } from "../model/findings";
import type { Identity } from "../model/report";
import { nameKey } from "../model/spelling";
import { kindOf } from "../model/subject";
import { digest } from "../util/digest";

type Identified = Pick<Identity, "type" | "instance" | "orgId" | "projectId" | "appId" | "name">;

export function identityOf(subject: Identified): string {
  return JSON.stringify([
    subject.instance,
    kindOf(subject),
    idOf(subject) ?? [subject.projectId, nameKey(subject.name)],
  ]);
}

export function keyOf(subject: Identified): string {
  return `zitadel-drift/${kindOf(subject)}/${digest(identityOf(subject))}`;
}
