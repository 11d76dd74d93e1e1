import { compare } from "../../src/compare/compare";
import { samlDocument } from "../../src/resources/app/saml/document";
import { parseSamlMetadata } from "../../src/resources/app/saml/metadata";
import { wireApp } from "../../src/resources/app/api";
import {
  armoured,
  BINDING,
  CERT_A,
  CERT_B,
  DS,
  endpoint,
  key,
  MD,
  PROVIDERS,
  REWRITES,
  wrapped,
} from "../support/saml";
import { consumer, liveApp, samlMetadata } from "../support/wire";

const OTHER = "https://other.example.net/acs";
const base = samlMetadata();
const flagged = (attributes) => samlMetadata("", { attributes });
const logout = (url, binding = "HTTP-POST", more = "") => endpoint("SingleLogoutService", binding, url, more);
const only = (...consumers) => base.replace(/<md:Assertion.*\/>/, consumers.join(""));
const withDoctype = (doctype) => base.replace("?>", `?>${doctype}`);
const [a, b] = [consumer("https://a", 1), consumer("https://b", 2)];
const signed = samlMetadata(key("signing", CERT_A));

/** `live` is text or bytes, and arrives as the API sends it. */
function changes(desired, live) {
  const samlConfig = { metadataXml: Buffer.from(live).toString("base64") };
  return compare(
    { type: "saml", settings: { metadataXml: desired } },
    wireApp.parse(liveApp("1", "App", { samlConfig })),
  );
}

describe.each(Object.entries(PROVIDERS))("metadata in the shape of %s", (_, xml) => {
  test.each(Object.entries(REWRITES))("is quiet when %s", (_, rewrite) => {
    expect(parseSamlMetadata(xml).consumers).not.toEqual([]);
    expect(changes(xml, rewrite(xml))).toEqual([]);
  });
});

test.each([
  ["validUntil", base, base.replace("entityID", 'validUntil="2030-01-01T00:00:00Z" entityID')],
  ["a comment or an instruction", base, samlMetadata(`<!-- ${a} --><?note ${a} ?>`)],
  ["a byte-order mark", base, `\ufeff${base}`],
  ["a plain DOCTYPE", base, withDoctype(`<!DOCTYPE x SYSTEM "a>b" [<!-- it's --><!ENTITY e "<y>"> ]>`)],
  ["a character reference", base, base.replace("/acs", "&#x2F;&#97;cs")],
  ["a flag that is off", flagged('AuthnRequestsSigned="false"'), base],
  ["an unread flag's spelling", flagged('WantAssertionsSigned="1"'), flagged('WantAssertionsSigned="true"')],
  ["a certificate's line breaks", signed, samlMetadata(key("signing", wrapped(CERT_A)))],
  ["PEM armour", signed, samlMetadata(key("signing", armoured(CERT_A)))],
  ["a PEM file in base64", signed, samlMetadata(key("signing", btoa(armoured(CERT_A))))],
  ["the order of consumers that are not first", samlMetadata(a + b), samlMetadata(b + a)],
  ["the index of the only consumer", base, base.replace('index="0"', 'index="7"')],
  ["an index's spelling", only(a, b), only(a, consumer("https://b", "+02"))],
  [
    "the order of logout services with one URL",
    samlMetadata(logout("https://a") + logout("https://a", "SOAP")),
    samlMetadata(logout("https://a", "SOAP") + logout("https://a")),
  ],
])("%s is not drift", (_, desired, live) => {
  expect(desired).not.toBe(live);
  expect(changes(desired, live)).toEqual([]);
});

const MOVED = ["consumerUrls critical", "consumerUrls high"];
const asDefault = (text) => samlMetadata(b.replace("index", `isDefault="${text}" index`));

test.each([
  ["a consumer added", base, samlMetadata(consumer(OTHER)), ["consumerUrls critical"]],
  ["a consumer removed", samlMetadata(b), base, ["consumerUrls high"]],
  ["a prefixed Location", base, base.replace('index="0"', `xmlns:x="urn:x" x:Location="${OTHER}"`), MOVED],
  ["a namespace named Location", base, base.replace('index="0"', `xmlns:Location="${OTHER}"`), MOVED],
  ["a line end for a space", only(consumer("https://a/ b")), only(consumer("https://a/\nb")), MOVED],
  ["a binding's short name", base, base.replace(BINDING, ""), MOVED],
  [
    "a binding moved into the URL",
    base.replace("HTTP-POST", "PAOS"),
    base.replace("/acs", "/acs (PAOS)"),
    MOVED,
  ],
  [
    "Location and ResponseLocation swapped",
    only(a.replace("index", `ResponseLocation="${OTHER}" index`)),
    only(a.replace("Location", `Location="${OTHER}" ResponseLocation`)),
    MOVED,
  ],
  [
    "a consumer in a second descriptor",
    base,
    base.replace("</md:Entity", `<md:SPSSODescriptor>${consumer(OTHER)}</md:SPSSODescriptor>$&`),
    ["consumerUrls critical"],
  ],
  [
    "a consumer moved to another namespace",
    samlMetadata(b),
    samlMetadata(b.replace("index", 'xmlns:md="urn:x" index')),
    ["consumerUrls high"],
  ],
  [
    "a consumer under the prefix xml",
    samlMetadata(b),
    samlMetadata(b.replace("md:", "xml:").replace("index", `xmlns:xml="${MD}" index`)),
    ["consumerUrls high"],
  ],
  ["a consumer added in another namespace", base, samlMetadata(b.replace("md:", "")), ["consumerUrls low"]],
  [
    "a ResponseLocation",
    base,
    base.replace("index", `ResponseLocation="${OTHER}" index`),
    ["consumerUrls low"],
  ],

  ["consumers in the other order", only(a, b), only(b, a), ["consumerOrder medium"]],
  [
    "indexes swapped",
    samlMetadata(a + b),
    samlMetadata(consumer("https://a", 2) + consumer("https://b", 1)),
    ["consumerIndexes medium", "consumerIndexes medium"],
  ],
  ["an index with a space", only(a, b), only(a, consumer("https://b", " 2")), ["consumerIndexes medium"]],
  ["another default", samlMetadata(b), asDefault("true"), ["defaultConsumerUrl medium"]],
  ['isDefault="1"', asDefault("true"), asDefault("1"), ["defaultConsumerUrl medium"]],

  ["a first logout service", base, samlMetadata(logout("https://b")), ["logoutUrls medium"]],
  [
    "a second logout service",
    samlMetadata(logout("https://a")),
    samlMetadata(logout("https://a") + logout("https://b")),
    ["logoutUrls low"],
  ],
  [
    "logout services in the other order",
    samlMetadata(logout("https://a") + logout("https://b")),
    samlMetadata(logout("https://b") + logout("https://a")),
    ["logoutUrls medium", "logoutUrls medium"],
  ],

  ["a signing key added", base, signed, ["certificates critical"]],
  [
    "a second signing key",
    signed,
    samlMetadata(key("signing", CERT_A) + key("", CERT_B)),
    ["certificates critical", "signingCertificates high"],
  ],
  [
    "the same key twice",
    signed,
    samlMetadata(key("signing", CERT_A).repeat(2)),
    ["signingCertificates high"],
  ],
  [
    "certificates in the other order",
    samlMetadata(key("signing", CERT_A, CERT_B)),
    samlMetadata(key("signing", CERT_B, CERT_A)),
    ["certificates critical", "certificates high"],
  ],
  ["KeyInfo in no namespace", signed, signed.replaceAll("ds:KeyInfo", "KeyInfo"), ["certificates high"]],
  [
    "an empty last certificate",
    signed,
    samlMetadata(key("signing", CERT_A, "")),
    ["certificates high", "certificates low"],
  ],
  [
    "base64 that only Node reads",
    signed,
    signed.replace("MII", "M!II"),
    ["certificates critical", "certificates high"],
  ],
  [
    "an encryption key added",
    signed,
    samlMetadata(key("signing", CERT_A) + key("encryption", CERT_B)),
    ["certificates low"],
  ],
  [
    "an encryption key made a signing key",
    samlMetadata(key("encryption", CERT_A)),
    signed,
    ["certificates critical", "certificates low"],
  ],

  ["the entity ID", base, samlMetadata("", { entityId: "urn:other" }), ["entityId high"]],
  ["AuthnRequestsSigned dropped", flagged('AuthnRequestsSigned="true"'), base, ["authnRequestsSigned high"]],
  [
    'AuthnRequestsSigned="1"',
    flagged('AuthnRequestsSigned="true"'),
    flagged('AuthnRequestsSigned="1"'),
    ["authnRequestsSigned high"],
  ],
  [
    'AuthnRequestsSigned=" true"',
    flagged('AuthnRequestsSigned="true"'),
    flagged('AuthnRequestsSigned=" true"'),
    ["authnRequestsSigned high"],
  ],
  ["AuthnRequestsSigned set", base, flagged('AuthnRequestsSigned="true"'), ["authnRequestsSigned medium"]],
  ["WantAssertionsSigned", flagged('WantAssertionsSigned="true"'), base, ["wantAssertionsSigned low"]],
  [
    "a NameIDFormat",
    base,
    samlMetadata("<md:NameIDFormat>urn:email</md:NameIDFormat>"),
    ["nameIdFormats low"],
  ],
])("%s is drift", (_, desired, live, expected) => {
  expect(changes(desired, live).map(({ part, severity }) => `${part} ${severity}`)).toEqual(expected);
});

const hidden = only(consumer(OTHER)).replace(/<\?.*\?>/, "");
const accented = only(consumer("https://a/é"));

test.each([
  ["a document in an instruction in the DOCTYPE", base, withDoctype(`<!DOCTYPE x [<?p >>${hidden}?>]>`)],
  ["a document in the DOCTYPE", base, withDoctype(`<!DOCTYPE x [>${hidden}]>`)],
  ["a DOCTYPE whose quote only Go sees", base, withDoctype(`<!DOCTYPE x [<']>`)],
  ["an entity", base, withDoctype('<!DOCTYPE x [<!ENTITY e "acs">]>').replace("/acs", "/&e;")],
  ["a second root", base, hidden + base.replace(/<\?.*\?>/, "")],
  ["a root in another namespace", base, base.replace(MD, "urn:x")],
  ["X509Data in another namespace", signed, signed.replaceAll("ds:X509Data", "X509Data")],
  ["another declared encoding", base, base.replace("?>", ' encoding="ISO-8859-1"?>')],
  ["UTF-16", base, Buffer.from(`\ufeff${base}`, "utf16le")],
  ["Latin-1", accented, Buffer.from(accented, "latin1")],
  [
    "bytes that decode as a declared U+FFFD",
    accented.replace("é", "\ufffd"),
    Buffer.from(accented, "latin1"),
  ],
  [
    "UTF-8 that one stray byte would turn into Latin-1",
    accented.replace("é", "Ã©"),
    Buffer.concat([Buffer.from(accented), Buffer.from("<!--\xff-->", "latin1")]),
  ],
])("%s is never in sync", (_, desired, live) => {
  expect(changes(desired, live)).toMatchObject([
    { severity: "critical", reason: expect.stringContaining("cannot be parsed") },
  ]);
});

test("a refused document's error names the fix", () => {
  expect(() => parseSamlMetadata(withDoctype("<!DOCTYPE x [<?p ?>]>"))).toThrow("remove the DOCTYPE");
  expect(() => parseSamlMetadata(signed.replaceAll("ds:X509Data", "X509Data"))).toThrow(DS);
});

test("the parts keep the keys and spellings that alerts have hashed", () => {
  const inner =
    key("", "QUJD") +
    logout("https://a", "HTTP-Redirect", 'ResponseLocation="https://b"') +
    "<md:NameIDFormat> urn:email </md:NameIDFormat>" +
    '<md:AssertionConsumerService Binding="urn:old:post" Location="https://c" index="1"/>';
  expect(JSON.stringify(samlDocument.parts(samlMetadata(inner)))).toBe(
    JSON.stringify({
      entityId: "https://sp.example.com",
      consumerUrls: ["https://c (urn:old:post)", "https://sp.example.com/acs"],
      defaultConsumerUrl: "https://sp.example.com/acs",
      logoutUrls: ["https://a (HTTP-Redirect)", "https://b (HTTP-Redirect)"],
      certificates: ["SHA-256 B5D4045C3F466FA91FE2CC6ABE79232A1A57CDF104F7A26E716E0A1E2789DF78 (any use)"],
      authnRequestsSigned: false,
      wantAssertionsSigned: false,
      nameIdFormats: ["urn:email"],
    }),
  );
});
