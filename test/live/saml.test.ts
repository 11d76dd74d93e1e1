import fc from "fast-check";
import { compare } from "../../src/compare/compare";
import { parseSamlMetadata } from "../../src/resources/app/saml/metadata";
import { SEED } from "../support/arbitraries";
import { armoured, BINDING, CERT_A, CERT_B, endpoint, key, MD, PROVIDERS, REWRITES } from "../support/saml";
import { ThrowawayOrg } from "./admin";
import { samlConsumerFor } from "./browser";
import { editableApp } from "./editable-app";

const RUNS = Number(process.env.FUZZ_RUNS) || 200;
const OTHER = "https://other.test/acs";
const SECOND = "https://sp.example.com/two words";

const acs = (binding, url, attributes) => endpoint("AssertionConsumerService", binding, url, attributes);

const REQUESTS = [
  "",
  `ProtocolBinding="${BINDING}HTTP-POST"`,
  `ProtocolBinding="${BINDING}HTTP-Redirect"`,
  'AssertionConsumerServiceIndex="1"',
  'AssertionConsumerServiceIndex="2"',
  ...[SECOND, OTHER].map(
    (url) => `ProtocolBinding="${BINDING}HTTP-POST" AssertionConsumerServiceURL="${url}"`,
  ),
];

let org, app, entityId;

const documentOf = (flag, lines) =>
  [
    `<md:EntityDescriptor xmlns:md="${MD}" entityID="${entityId}">`,
    `<md:SPSSODescriptor AuthnRequestsSigned="${flag}">`,
    ...lines,
    "</md:SPSSODescriptor>",
    "</md:EntityDescriptor>",
  ].join("\n");

const declaration = (flag, third) =>
  documentOf(flag, [
    key("signing", CERT_A),
    acs("HTTP-POST", "https://sp.example.com/one", 'index="1"'),
    acs("HTTP-POST", SECOND, 'index="2"'),
    acs("HTTP-Redirect", "https://sp.example.com/three", `index="3" ${third}`),
  ]);

/** Replaces one of the pattern's matches, which the number picks. */
const replacing = (pattern, replacement) => (xml, pick) => {
  const found = [...xml.matchAll(new RegExp(pattern, "g"))];
  if (found.length === 0) return xml;
  const { 0: text, index } = found[pick % found.length];
  return xml.slice(0, index) + text.replace(pattern, replacement) + xml.slice(index + text.length);
};

const CONSUMER = /<md:Assertion[^>]*>/;
const foreign = acs("HTTP-POST", OTHER, 'index="0"');
const inDoctype = (wrap) => (xml) => `<!DOCTYPE x ${wrap(documentOf("false", [foreign]))}>${xml}`;

const MUTATIONS = [
  ...Object.values(REWRITES),
  ...["0", "1", "2", "+2", "02", " 2", "2.0", "-1", "", "18446744073709551618"].map((index) =>
    replacing(/index="[^"]*"/, `index="${index}"`),
  ),
  ...['"1"', '" true"', '"TRUE"', '"tru&#101;"'].map((text) => replacing(/"true"/, text)),
  ...[
    'isDefault="true"',
    'x:isDefault="true"',
    `xmlns:Location="${OTHER}"`,
    `ResponseLocation="${OTHER}"`,
    'xmlns:md="urn:x"',
    `xmlns:md=" ${MD}"`,
  ].flatMap((attribute) => [replacing(/Service /, `$&${attribute} `), replacing(/\/>/, ` ${attribute}/>`)]),
  ...[
    "",
    "$&$&",
    `${foreign}$&`,
    "<!--$&-->",
    "<![CDATA[$&]]>",
    "<?p $& ?>",
    "<md:Extensions>$&</md:Extensions>",
    `<!-->${foreign}-->$&`,
    `<?p >${foreign}?>$&`,
  ].map((replacement) => replacing(CONSUMER, replacement)),
  ...["", 'AuthnRequestsSigned="false"', 'AuthnRequestsSigned="true"'].map((flag) =>
    replacing(CONSUMER, `</md:SPSSODescriptor><md:SPSSODescriptor ${flag}>$&`),
  ),
  ...["\t", "\n", "&#32;"].map((space) => replacing(/two words/, `two${space}words`)),
  ...[armoured(CERT_A), btoa(armoured(CERT_A)), `${CERT_A}!`, `\u00a0${CERT_A}`, `<x>y</x>${CERT_A}`, ""].map(
    (text) => (xml) => xml.replace(CERT_A, text),
  ),
  ...[key("signing", CERT_A), key("encryption", CERT_B), key("", ""), key("", " ")].map((more) =>
    replacing(CONSUMER, `${more}$&`),
  ),
  replacing(/(<md:Assertion[^>]*>)\s*(<md:Assertion[^>]*>)/, "$2$1"),
  replacing(/(<md:Assertion[^>]*>)\s*(<md:Assertion[^>]*>)\s*(<md:Assertion[^>]*>)/, "$1$3$2"),
  replacing(/<md:Assertion(\w+) /, `<xml:Assertion$1 xmlns:xml="${MD}" `),
  replacing(/<md:Assertion(\w+) /, `<Assertion$1 xmlns="${MD}" `),
  replacing(/Binding="[^"]*:/, 'Binding="'),
  (xml) => xml.replaceAll("ds:KeyInfo", "KeyInfo"),
  inDoctype((other) => `[<?p >>${other}?>]`),
  inDoctype((other) => `[>${other}]`),
  inDoctype((other) => `[<!-- >>${other} -->]`),
  inDoctype((other) => `[<!ENTITY e '>>${other}'>]`),
];

const write = (xml) =>
  app.write({ metadataXml: Buffer.from(xml).toString("base64"), loginVersion: { loginV2: {} } });
const drift = (xml, live) => compare({ type: "saml", settings: { metadataXml: xml } }, live);

async function answers() {
  const all = [];
  for (const request of REQUESTS) all.push(await samlConsumerFor(org, entityId, request));
  return all;
}

beforeAll(async () => {
  org = await ThrowawayOrg.create();
  entityId = `urn:sp:${org.id}`;
  const metadataXml = btoa(declaration("false", ""));
  app = await editableApp(org, await org.addProject("SAML"), "saml", { name: "Wiki", metadataXml });
});

afterAll(() => org.remove());

test.each([
  ["unsigned requests and a default", "false", 'isDefault="true"', true],
  ["unsigned requests and no default", "false", "", true],
  ["signed requests", "true", "", false],
])(
  "with %s, a mutation that changes how a request is answered is drift",
  async (_, flag, third, takesUnsigned) => {
    const declared = declaration(flag, third);
    await write(declared);
    const expected = await answers();
    expect(expected.includes("refused")).toBe(!takesUnsigned);

    const step = fc.tuple(fc.nat(MUTATIONS.length - 1), fc.nat(5));
    const alone = MUTATIONS.map((_, mutation) => [[mutation, mutation]]);
    const combined = fc.sample(fc.array(step, { minLength: 2, maxLength: 3 }), {
      ...SEED,
      numRuns: RUNS / 2,
    });
    const seen = { changed: 0, quiet: 0, stored: 0 };
    for (const steps of [...alone, ...combined]) {
      const xml = steps.reduce((text, [mutation, pick]) => MUTATIONS[mutation](text, pick), declared);
      const live = await write(xml);
      if (!live) continue;
      const found = await answers();
      const severities = drift(declared, live).map(({ severity }) => severity);
      if (severities.every((severity) => severity === "low"))
        expect({ xml, found }).toEqual({ xml, found: expected });
      if (found.some((answer) => answer.startsWith(OTHER)))
        expect({ xml, severities }).toEqual({ xml, severities: expect.arrayContaining(["critical"]) });
      seen.changed += Number(found.join() !== expected.join());
      seen.quiet += Number(severities.length === 0);
      seen.stored++;
    }
    console.log(seen);
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
  },
  (RUNS + 100) * 5_000,
);

test.each(Object.entries(PROVIDERS))(
  "ZITADEL takes metadata in the shape of %s, and no rewrite of it is drift",
  async (_, sample) => {
    const declared = sample.replace(parseSamlMetadata(sample).entityId, entityId);
    await write(declared);
    const expected = await answers();
    for (const rewrite of Object.values(REWRITES)) {
      expect(drift(declared, await write(rewrite(declared)))).toEqual([]);
      expect(await answers()).toEqual(expected);
    }
  },
);
