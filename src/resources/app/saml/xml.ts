import type * as saxes from "saxes";
import { messageOf, UserError } from "../../../util/errors";
import { LIMITS, mebibytes } from "../../../util/limits";
import { clip } from "../../../util/text";

/** An element as Go's `encoding/xml`, which ZITADEL uses, sees it. */
export interface Element {
  readonly name: string;
  readonly namespace: string | undefined;
  /** By local name: Go takes an attribute with any prefix, even `xmlns:`, and the last one wins. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: Element[];
  text: string;
}

interface OpenElement {
  readonly element: Element;
  readonly namespaces: ReadonlyMap<string, string>;
}

type Attribute = readonly [name: string, value: string];

const ENTITIES: Readonly<Record<string, string>> = { lt: "<", gt: ">", amp: "&", apos: "'", quot: '"' };
const LONGEST_DOCTYPE = 10_000;

/**
 * The root element. It refuses what Go could read as another document than we do.
 * saxes expands no declared entity and fetches nothing: a reference to one is a syntax error.
 */
export function parseXml(text: string): Element {
  if (Buffer.byteLength(text) > LIMITS.samlBytes) {
    throw new UserError(`it is over the limit of ${mebibytes(LIMITS.samlBytes)}`);
  }
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Most checks have no SAML app to load it for.
  const { SaxesParser } = require("saxes") as typeof saxes;
  const xml = text.trim();
  checkDeclaration(xml);
  const document: Element = { name: "", namespace: undefined, attributes: new Map(), children: [], text: "" };
  const open: OpenElement[] = [];
  const current = (): Element => open.at(-1)?.element ?? document;
  const addText = (data: string): void => void (current().text += data);
  let attributes: Attribute[] = [];

  const parser = new SaxesParser({ defaultXMLVersion: "1.0", forceXMLVersion: true });
  parser.on("doctype", checkDoctype);
  parser.on("attribute", ({ name }) => attributes.push([name, valueEndingAt(xml, parser.position)]));
  parser.on("opentag", ({ name }) => {
    if (open.length >= LIMITS.nesting)
      throw new UserError(`it nests over the limit of ${LIMITS.nesting} levels`);
    const opened = openElement(name, attributes, open);
    current().children.push(opened.element);
    open.push(opened);
    attributes = [];
  });
  parser.on("closetag", () => open.pop());
  parser.on("text", addText);
  parser.on("cdata", addText);
  try {
    parser.write(xml).close();
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`it is not well-formed XML (${clip(messageOf(error), 80)})`);
  }
  return document.children[0] ?? document;
}

function checkDeclaration(xml: string): void {
  const [declaration = ""] = /^<\?xml\s[^>]*/.exec(xml) ?? [];
  if (/version=["'](?!1\.0["'])|encoding=["'](?!utf-8["'])/i.test(declaration)) {
    throw new UserError(
      'ZITADEL reads only XML that declares version="1.0" and encoding="UTF-8", or neither',
    );
  }
}

/**
 * Go ends a DOCTYPE where its `<` and `>` balance, and reads on from there. That is where XML ends it too only
 * if it holds nothing but plain declarations and comments.
 */
function checkDoctype(doctype: string): void {
  const words = `(?:[^<>[\\]"']|"[^"]*"|'[^']*')*`;
  const plain = new RegExp(`^${words}(?:\\[(?:[\\s\\w%;.-]|<![A-Z]${words}>|<!--(?:-?[^-])*-->)*\\]\\s*)?$`);
  if (doctype.length > LONGEST_DOCTYPE || !plain.test(doctype)) {
    throw new UserError("its DOCTYPE could hide another document from us, so remove the DOCTYPE");
  }
}

/** An attribute's value from the source, because saxes makes spaces of its tabs and line ends, and Go does not. */
function valueEndingAt(xml: string, end: number): string {
  const start = xml.lastIndexOf(xml.charAt(end - 1), end - 2) + 1;
  return xml
    .slice(start, end - 1)
    .replace(/\r\n?/g, "\n")
    .replace(/&(#?)(\w+);/g, (_, isCode: string, name: string) =>
      isCode ? String.fromCodePoint(Number(`0${name}`)) : (ENTITIES[name] ?? ""),
    );
}

function openElement(
  tag: string,
  written: readonly Attribute[],
  ancestors: readonly OpenElement[],
): OpenElement {
  const attributes = new Map<string, string>();
  const namespaces = new Map<string, string>();
  for (const [attribute, value] of written) {
    const [prefix, name] = splitName(attribute);
    attributes.set(name, value);
    if (prefix === "xmlns") namespaces.set(name, value);
    if (attribute === "xmlns") namespaces.set("", value);
  }
  const [prefix, name] = splitName(tag);
  const scope = [...ancestors, { namespaces }].findLast((each) => each.namespaces.has(prefix));
  const isReserved = prefix === "xml" || prefix === "xmlns";
  const namespace = isReserved ? undefined : scope?.namespaces.get(prefix);
  return { element: { name, namespace, attributes, children: [], text: "" }, namespaces };
}

function splitName(qualified: string): [prefix: string, name: string] {
  const [prefix = "", name = "", ...more] = qualified.split(":");
  if (more.length > 0) throw new UserError(`the name "${clip(qualified, 60)}" has more than one colon`);
  return prefix && name ? [prefix, name] : ["", qualified];
}
