import { type Examined, identityOf } from "../compare/examined";
import type { ExpiringKey } from "../model/live";
import type { Identity, ReportEvent } from "../model/report";
import { digest } from "../util/text";

/** The declared keys of apps, and the keys that the run signed in with, that expire soon. */
export function expiriesOf(subjects: readonly Examined[]): ReportEvent[] {
  const clients = new Set(
    subjects.flatMap(({ place }) => (place.outcome === "located" ? place.reader.client : [])),
  );
  return [
    ...[...clients].flatMap(({ publicUrl, expiringKeys }) =>
      expiringKeys.map((key) => {
        const identity = {
          address: "instance",
          name: new URL(publicUrl).host,
          type: "instance",
          instance: publicUrl,
        } as const;
        return notice(key, identity, "that zitadel-drift signs in with", "nothing is checked any more");
      }),
    ),
    ...subjects.flatMap((subject) =>
      (subject.reading.outcome === "found" ? (subject.reading.live.expiring ?? []) : []).map((key) => {
        const { implied, ...identity } = identityOf(subject);
        return notice(key, identity, "of this app", "the client that signs with it is refused");
      }),
    ),
  ];
}

function notice(
  { keyId, expiresAt }: ExpiringKey,
  identity: Identity,
  whose: string,
  after: string,
): ReportEvent {
  return {
    ...identity,
    id: digest(["expiry", keyId, expiresAt]),
    kind: "expiry",
    severity: "high",
    summary: `The key ${keyId} ${whose} expires at ${expiresAt}. After that, ${after}.`,
    at: expiresAt,
  };
}
