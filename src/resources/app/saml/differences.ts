import { toSet } from "../../../model/canonical";
import { differencesOf } from "../../../model/differences";
import type { Difference, Risk, Severity } from "../../../model/severity";
import { type Routes, routesOf } from "./consumers";
import type { Metadata, MetadataEntry } from "./metadata";

type Finding = Difference & Risk;
type Part = (desired: Metadata, live: Metadata) => Finding[];

const risk = (severity: Severity, reason: string): Risk => ({ severity, reason });

/** How each part of SAML metadata can differ, and the risk of it. */
export const SAML_PARTS: Readonly<Record<string, Part>> = {
  entityId: (desired, live) =>
    changed(
      desired.entityId,
      live.entityId,
      risk("high", "Logins from the declared service provider are no longer recognised."),
    ),
  consumerUrls: (desired, live) =>
    entryChanges(desired.consumerUrls, live.consumerUrls, {
      gained: risk("critical", "Signed SAML logins can be sent to this undeclared consumer URL."),
      lost: risk("high", "SAML logins no longer return to this consumer URL."),
      idle: risk("low", "ZITADEL uses neither a ResponseLocation nor a consumer in another namespace."),
    }),
  consumerIndexes: routeChanges(({ byIndex: desired }, { byIndex: live }) =>
    [...new Set([...desired.keys(), ...live.keys()])].flatMap((index) =>
      changed(
        desired.get(index) ?? "",
        live.get(index) ?? "",
        risk("medium", `A request for index ${index} can now get another of the declared consumer URLs.`),
      ),
    ),
  ),
  consumerOrder: routeChanges(({ byBinding: desired }, { byBinding: live }) =>
    [...desired].flatMap(([binding, endpoint]) =>
      changed(
        endpoint,
        live.get(binding) ?? "",
        risk("medium", "A request that names only a binding now gets another of the declared consumer URLs."),
      ),
    ),
  ),
  defaultConsumerUrl: routeChanges((desired, live) =>
    changed(
      desired.byDefault,
      live.byDefault,
      risk("medium", "Another of the declared consumer URLs is now the default."),
    ),
  ),
  logoutUrls: (desired, live) =>
    entryChanges(desired.logoutUrls, live.logoutUrls, {
      gained: risk("medium", "SAML logout responses now go to this URL."),
      lost: risk("medium", "SAML logout responses no longer go to this URL."),
      idle: risk("low", "ZITADEL uses only the Location of the first logout service."),
    }),
  certificates: (desired, live) =>
    entryChanges(desired.certificates, live.certificates, {
      gained: risk(
        "critical",
        signers(live) > 1
          ? "Once this is the only signing certificate, whoever holds its key can act as the service provider."
          : "Whoever holds this certificate's key can act as the service provider.",
      ),
      lost: risk("high", "Requests signed with this certificate's key are now refused."),
      idle: risk(
        "low",
        "This does not change which key ZITADEL checks signatures with, and it encrypts nothing.",
      ),
    }),
  signingCertificates: (desired, live) => {
    const [wanted, found] = [signers(desired), signers(live)];
    if (wanted > 1 === found > 1) return [];
    return changed(
      String(wanted),
      String(found),
      found > 1
        ? risk("high", "ZITADEL takes only one signing certificate, so every login now fails.")
        : risk(
            "medium",
            "Logins work, although the declared metadata has too many signing certificates for ZITADEL.",
          ),
    );
  },
  authnRequestsSigned: (desired, live) =>
    changed(
      desired.authnRequestsSigned,
      live.authnRequestsSigned,
      live.authnRequestsSigned
        ? risk("medium", "Login requests now have to be signed.")
        : risk("high", 'Login requests no longer have to be signed: only the exact text "true" demands it.'),
    ),
  wantAssertionsSigned: (desired, live) =>
    changed(
      desired.wantAssertionsSigned,
      live.wantAssertionsSigned,
      risk("low", "ZITADEL signs its responses whatever this says."),
    ),
  nameIdFormats: (desired, live) =>
    differencesOf(toSet(desired.nameIdFormats), toSet(live.nameIdFormats)).map((difference) => ({
      ...difference,
      ...risk("low", "ZITADEL names users in the same way whatever formats are listed."),
    })),
};

function changed(desired: string | boolean, live: string | boolean, why: Risk): Finding[] {
  return desired === live ? [] : [{ desired, live, ...why }];
}

/** First what ZITADEL starts or stops acting on, then whatever else only one side lists. */
function entryChanges(
  desired: readonly MetadataEntry[],
  live: readonly MetadataEntry[],
  { gained, lost, idle }: Record<"gained" | "lost" | "idle", Risk>,
): Finding[] {
  const starts = newEffects(live, desired);
  const stops = newEffects(desired, live);
  const reported = new Set([...starts, ...stops]);
  const others = (entries: readonly MetadataEntry[]): string[] =>
    toSet(entries.map(({ text }) => text).filter((text) => !reported.has(text)));
  return [
    ...stops.map((text) => ({ desired: text, ...lost })),
    ...starts.map((text) => ({ live: text, ...gained })),
    ...differencesOf(others(desired), others(live)).map((difference) => ({ ...difference, ...idle })),
  ];
}

function newEffects(entries: readonly MetadataEntry[], before: readonly MetadataEntry[]): string[] {
  const known = new Set(before.map(({ effect }) => effect));
  return toSet(
    entries.filter(({ effect }) => effect !== undefined && !known.has(effect)).map(({ text }) => text),
  );
}

/** Compares routes among the consumers that both sides have. One that came or went is reported as its URL. */
function routeChanges(compare: (desired: Routes, live: Routes) => Finding[]): Part {
  return (desired, live) => {
    const declared = new Set(desired.consumers.map(({ endpoint }) => endpoint));
    const shared = new Set(
      live.consumers.map(({ endpoint }) => endpoint).filter((each) => declared.has(each)),
    );
    const routes = ({ consumers }: Metadata): Routes =>
      routesOf(consumers.filter(({ endpoint }) => shared.has(endpoint)));
    return shared.size > 1 ? compare(routes(desired), routes(live)) : [];
  };
}

function signers({ certificates }: Metadata): number {
  return certificates.filter(({ effect }) => effect !== undefined).length;
}
