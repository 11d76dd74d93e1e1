import { decodeText } from "../io/files";
import { HttpClient } from "../io/http";
import { parseUrl } from "../io/urls";
import type { Declared } from "../model/declared";
import type { Document, Field } from "../model/field";
import { fieldOf, servingField } from "../resources";
import { cached } from "../util/collections";
import { attempt, type Outcome, UserError } from "../util/errors";

const MOST_REDIRECTS = 5;
const TURNED_OFF: Outcome<string> = { outcome: "failed", error: "fetching is turned off" };

/**
 * ZITADEL fetches a metadata URL only when the app is written, and lets the stored XML be replaced under it.
 * So what the declared URL serves now stands in as the declared XML. `timeoutMs` is undefined for no fetch.
 */
export function servedDocuments(
  timeoutMs: number | undefined,
): (declared: Declared) => Promise<Declared> | Declared {
  const fetched = new Map<string, Promise<Outcome<string>>>();
  const withDocument = async (declared: Declared, { name, serves = "" }: Field): Promise<Declared> => {
    const url = String(declared.settings[name]);
    const document = fieldOf(declared.type, serves)?.document;
    const xml =
      timeoutMs === undefined
        ? TURNED_OFF
        : await cached(fetched, url, () => attempt(fetchDocument(url, timeoutMs, document)));
    if (xml.outcome === "done")
      return { ...declared, settings: { ...declared.settings, [serves]: xml.value } };
    const gap = {
      field: serves,
      reason: `the declared ${name} gave no XML to compare with: ${xml.error}`,
      implied: true,
    };
    return { ...declared, notCompared: [...(declared.notCompared ?? []), gap] };
  };
  return (declared) => {
    const field = declared.problem === undefined && servingField(declared);
    return field ? withDocument(declared, field) : declared;
  };
}

/** Sends no credential, not even one that the URL holds. */
async function fetchDocument(
  address: string,
  timeoutMs: number,
  document: Document | undefined,
): Promise<string> {
  const deadline = performance.now() + timeoutMs;
  let url = parseUrl(address);
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    if (!url || !/^https?:$/.test(url.protocol)) throw new UserError("it is not an http or https URL");
    const http = new HttpClient(new URL(url.origin), Math.max(1, Math.ceil(deadline - performance.now())));
    const { status, headers, body } = await http
      .send({ method: "GET", path: url.pathname + url.search, headers: { "user-agent": "zitadel-drift" } })
      .finally(() => http.close());
    if (status === 200) return asText(body, document);
    if (status < 300 || status >= 400 || !headers.location) throw new UserError(`it answered HTTP ${status}`);
    const next: URL | undefined = URL.canParse(headers.location, url.href)
      ? new URL(headers.location, url)
      : undefined;
    if (url.protocol === "https:" && next?.protocol === "http:")
      throw new UserError("it redirects to plain http");
    url = next;
  }
  throw new UserError(`it redirects more than ${MOST_REDIRECTS} times`);
}

function asText(body: Buffer, document: Document | undefined): string {
  const xml = decodeText(body);
  if (xml === undefined) throw new UserError("it is not UTF-8 text");
  document?.validate(xml);
  return xml;
}
