import { createHash } from "node:crypto";
import { SaxesParser } from "saxes";
import type { Settings } from "../subject";
import { toSet } from "../canonical";
import { messageOf, UserError } from "../../util/errors";
import { LIMITS, mebibytes } from "../../util/limits";
import { always, byDirection, type RiskRule, whenLiveIs } from "../risk";
import { clip, compareText } from "../../util/words";

/** The parts of SAML metadata that have a meaning, and the risk of a change to each. */
export const SAML_PARTS: Readonly<Record<string, RiskRule>> = {
  entityId: always("high", "Logins from the declared service provider are no longer recognised."),
  consumerUrls: byDirection(
    always("critical", "Signed SAML logins can be sent to this undeclared consumer URL."),
    always("high", "SAML logins that return to this consumer URL now fail."),
  ),
  defaultConsumerUrl: always("medium", "Another of the declared consumer URLs is now the default."),
  logoutUrls: byDirection(
    always("medium", "SAML logout messages can be sent to this URL."),
    always("medium", "SAML logout messages no longer reach this URL."),
  ),
  certificates: byDirection(
    always("critical", "Whoever holds this certificate's key can act as the service provider."),
    always("high", "Requests signed with this certificate are no longer checked against it."),
  ),
  authnRequestsSigned: signing("Login requests"),
  wantAssertionsSigned: signing("Assertions"),
  nameIdFormats: always("medium", "The service provider may be told another identifier for each user."),
};

interface Element {
  readonly name: string;
  readonly attributes: readonly (readonly [name: string, value: string])[];
  readonly children: Element[];
  text: string;
}

/** Reads what metadata means, as settings named after `SAML_PARTS`. */
export function parseSamlMetadata(xml: string): Settings {
  const root = parseXml(xml);
  const entityId = attribute([root], "entityID");
  if (root.name !== "EntityDescriptor" || !entityId) {
    throw new UserError("its root element must be an EntityDescriptor with an entityID");
  }
  const providers = children([root], "SPSSODescriptor");
  const consumers = children(providers, "AssertionConsumerService");
  const settings: Settings = {
    entityId,
    consumerUrls: toSet(consumers.flatMap(endpoints)),
    defaultConsumerUrl: defaultEndpoint(consumers),
    logoutUrls: toSet(children(providers, "SingleLogoutService").flatMap(endpoints)),
    certificates: toSet(children(providers, "KeyDescriptor").flatMap(certificates)),
    authnRequestsSigned: isTrue(attribute(providers, "AuthnRequestsSigned")),
    wantAssertionsSigned: isTrue(attribute(providers, "WantAssertionsSigned")),
    nameIdFormats: toSet(children(providers, "NameIDFormat").map((format) => format.text.trim())),
  };
  if (Object.values(settings).some((part) => typeof part === "object" && part.length > LIMITS.setElements)) {
    throw new UserError(`it lists more than the limit of ${LIMITS.setElements} elements of one kind`);
  }
  return settings;
}

/** saxes expands no declared entity and fetches nothing: a reference to one is a syntax error. */
function parseXml(xml: string): Element {
  if (Buffer.byteLength(xml) > LIMITS.samlBytes) {
    throw new UserError(`it is over the limit of ${mebibytes(LIMITS.samlBytes)}`);
  }
  const document: Element = { name: "", attributes: [], children: [], text: "" };
  const open = [document];
  const current = (): Element => open.at(-1) ?? document;
  const addText = (text: string): void => void (current().text += text);
  const parser = new SaxesParser();
  parser.on("opentag", (tag) => {
    if (open.length > LIMITS.nesting)
      throw new UserError(`it nests over the limit of ${LIMITS.nesting} levels`);
    const attributes = Object.entries(tag.attributes).map(
      ([name, value]) => [localName(name), value] as const,
    );
    const element: Element = { name: localName(tag.name), attributes, children: [], text: "" };
    current().children.push(element);
    open.push(element);
  });
  parser.on("closetag", () => open.pop());
  parser.on("text", addText);
  parser.on("cdata", addText);
  try {
    parser.write(xml.trim()).close();
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`it is not well-formed XML (${clip(messageOf(error), 80)})`);
  }
  return document.children[0] ?? document;
}

/** ZITADEL's XML decoder matches names in any namespace, so a foreign prefix must not hide an endpoint. */
function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

function children(parents: readonly Element[], name: string): Element[] {
  return parents.flatMap((parent) => parent.children.filter((child) => child.name === name));
}

function attributes(elements: readonly Element[], name: string): string[] {
  return elements.flatMap((element) =>
    element.attributes.filter(([key]) => key === name).map(([, value]) => value),
  );
}

function attribute(elements: readonly Element[], name: string): string | undefined {
  return attributes(elements, name).at(-1);
}

function isTrue(text: string | undefined): boolean {
  return text?.trim() === "true" || text?.trim() === "1";
}

/** Each URL of an endpoint, followed by its binding unless that is the usual HTTP-POST. */
function endpoints(element: Element): string[] {
  const binding = attribute([element], "Binding")?.replace("urn:oasis:names:tc:SAML:2.0:bindings:", "");
  const suffix = binding === "HTTP-POST" ? "" : ` (${clip(binding ?? "no binding", 100)})`;
  const urls = [...attributes([element], "Location"), ...attributes([element], "ResponseLocation")];
  return urls.map((url) => url + suffix);
}

function defaultEndpoint(consumers: readonly Element[]): string {
  const ranked = consumers.map((consumer) => ({
    url: endpoints(consumer)[0] ?? "",
    order: isTrue(attribute([consumer], "isDefault")) ? -1 : Number(attribute([consumer], "index")) || 0,
  }));
  return ranked.sort((a, b) => a.order - b.order || compareText(a.url, b.url))[0]?.url ?? "";
}

function certificates(key: Element): string[] {
  const use = clip(attribute([key], "use") || "any use", 20);
  return children(children(children([key], "KeyInfo"), "X509Data"), "X509Certificate").map(({ text }) => {
    const fingerprint = createHash("sha256").update(Buffer.from(text, "base64")).digest("hex");
    return `SHA-256 ${fingerprint.toUpperCase()} (${use})`;
  });
}

function signing(messages: string): RiskRule {
  return whenLiveIs(
    false,
    always("high", `${messages} no longer have to be signed.`),
    always("medium", `${messages} now have to be signed.`),
  );
}
