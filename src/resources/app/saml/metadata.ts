import { UserError } from "../../../util/errors";
import { LIMITS } from "../../../util/limits";
import { clip } from "../../../util/text";
import { fingerprintOf } from "./certificate";
import { type Consumer, parseIndex } from "./consumers";
import { type Element, parseXml } from "./xml";

const METADATA = "urn:oasis:names:tc:SAML:2.0:metadata";
const XMLDSIG = "http://www.w3.org/2000/09/xmldsig#";
const BINDINGS = "urn:oasis:names:tc:SAML:2.0:bindings:";

/** An endpoint or a certificate that the document lists. */
export interface MetadataEntry {
  /** As a report shows it. */
  readonly text: string;
  /** What ZITADEL takes from it. Absent when it passes over the entry. */
  readonly effect?: string;
}

/** What ZITADEL's SAML library makes of a service provider's metadata. */
export interface Metadata {
  readonly entityId: string;
  readonly consumers: readonly Consumer[];
  readonly consumerUrls: readonly MetadataEntry[];
  readonly logoutUrls: readonly MetadataEntry[];
  readonly certificates: readonly MetadataEntry[];
  readonly authnRequestsSigned: boolean;
  readonly wantAssertionsSigned: boolean;
  readonly nameIdFormats: readonly string[];
}

/** Throws a `UserError` for a document that ZITADEL refuses, or could read otherwise than we do. */
export function parseSamlMetadata(xml: string): Metadata {
  const root = parseXml(xml);
  const entityId = attribute(root, "entityID");
  if (root.name !== "EntityDescriptor" || !entityId) {
    throw new UserError("its root element must be an EntityDescriptor with an entityID");
  }
  requireNamespace([root], METADATA);
  // Go reads several descriptors into one.
  const providers = requireNamespace(children([root], "SPSSODescriptor"), METADATA);
  const flag = (name: string): string =>
    providers.findLast(({ attributes }) => attributes.has(name))?.attributes.get(name) ?? "";
  const consumers = children(providers, "AssertionConsumerService");
  const logouts = children(providers, "SingleLogoutService");
  const firstLogout = logouts.find(isMetadata);
  const metadata: Metadata = {
    entityId,
    consumers: consumers.filter(isMetadata).map(consumerOf),
    consumerUrls: consumers.flatMap((each) =>
      endpoints(each, isMetadata(each) ? endpointOf(each) : undefined),
    ),
    logoutUrls: logouts.flatMap((each) =>
      endpoints(each, each === firstLogout ? attribute(each, "Location") : undefined),
    ),
    certificates: requireNamespace(children(providers, "KeyDescriptor"), METADATA).flatMap(certificates),
    authnRequestsSigned: flag("AuthnRequestsSigned") === "true",
    // ZITADEL does not read this one, so the schema says what it means.
    wantAssertionsSigned: ["true", "1"].includes(flag("WantAssertionsSigned").trim()),
    nameIdFormats: children(providers, "NameIDFormat").map(({ text }) => text.trim()),
  };
  if (Object.values(metadata).some((part) => Array.isArray(part) && part.length > LIMITS.setElements)) {
    throw new UserError(`it lists more than the limit of ${LIMITS.setElements} elements of one kind`);
  }
  return metadata;
}

function children(parents: readonly Element[], name: string): Element[] {
  return parents.flatMap((parent) => parent.children.filter((child) => child.name === name));
}

function attribute(element: Element, name: string): string {
  return element.attributes.get(name) ?? "";
}

function isMetadata({ namespace }: Element): boolean {
  return namespace === METADATA;
}

/** For the elements that make ZITADEL refuse the document when they are in another namespace. It skips the rest. */
function requireNamespace(elements: Element[], namespace: string): Element[] {
  const stray = elements.find((element) => element.namespace !== namespace);
  if (stray) throw new UserError(`its ${stray.name} must be in the namespace ${namespace}`);
  return elements;
}

function consumerOf(element: Element): Consumer {
  return {
    endpoint: endpointOf(element),
    location: attribute(element, "Location"),
    binding: attribute(element, "Binding"),
    index: parseIndex(attribute(element, "index")),
    isDefault: attribute(element, "isDefault") === "true",
  };
}

/** ZITADEL never uses a `ResponseLocation`. */
function endpoints(element: Element, effect: string | undefined): MetadataEntry[] {
  const response = element.attributes.has("ResponseLocation")
    ? [endpointOf(element, "ResponseLocation")]
    : [];
  return [{ text: endpointOf(element), effect }, ...response.map((text) => ({ text }))];
}

/** A URL, followed by its binding unless that is the usual HTTP-POST. Odd ones are quoted, so that no two read alike. */
function endpointOf(element: Element, urlAttribute = "Location"): string {
  const url = attribute(element, urlAttribute);
  const binding = attribute(element, "Binding");
  const shown = /^$|^"| \(/.test(url) ? JSON.stringify(url) : url;
  if (binding === `${BINDINGS}HTTP-POST`) return shown;
  return `${shown} (${bindingName(binding)})`;
}

function bindingName(binding: string): string {
  if (binding === "") return "no binding";
  const short = binding.slice(BINDINGS.length);
  if (binding.startsWith(BINDINGS) && /^[\w-]+$/.test(short)) return short;
  return /^[\w-]+:\S*$/.test(binding) ? binding : JSON.stringify(binding);
}

/** Of each `X509Data`, ZITADEL keeps the last certificate, and checks signatures with it unless its use is another. */
function certificates(key: Element): MetadataEntry[] {
  const use = attribute(key, "use");
  return children([key], "KeyInfo").flatMap((info) => {
    const isRead = info.namespace === XMLDSIG;
    const data = children([info], "X509Data");
    if (isRead) requireNamespace(data, XMLDSIG);
    return data.flatMap((each) => {
      const listed = children([each], "X509Certificate");
      const kept = listed.findLast(({ namespace }) => namespace === XMLDSIG);
      const signs = isRead && ["", "signing"].includes(use) && kept?.text !== "";
      return listed.map((certificate) => {
        const fingerprint = fingerprintOf(certificate.text);
        const text = `${fingerprint} (${clip(use || "any use", 20)})`;
        return { text, effect: signs && certificate === kept ? fingerprint : undefined };
      });
    });
  });
}
