import { decodeText } from "../io/files";
import { HttpClient } from "../io/http";
import { parseUrl } from "../io/urls";
import type { Declared } from "../model/declared";
import { parseSamlMetadata } from "../resources/app/saml/metadata";
import { cached } from "../util/collections";
import { attempt, type Outcome, UserError } from "../util/errors";

const MOST_REDIRECTS = 5;
const TURNED_OFF: Outcome<string> = { outcome: "failed", error: "fetching is turned off" };

/**
 * ZITADEL fetches a metadata URL only when the app is written, and lets the stored XML be replaced under it.
 * So what the declared URL serves now stands in as the declared XML. `timeoutMs` is undefined for no fetch.
 */
export function servedMetadata(
  timeoutMs: number | undefined,
): (declared: Declared) => Promise<Declared> | Declared {
  const fetched = new Map<string, Promise<Outcome<string>>>();
  const withXml = async (declared: Declared, url: string): Promise<Declared> => {
    const xml =
      timeoutMs === undefined
        ? TURNED_OFF
        : await cached(fetched, url, () => attempt(fetchMetadata(url, timeoutMs)));
    if (xml.outcome === "done")
      return { ...declared, settings: { ...declared.settings, metadataXml: xml.value } };
    const gap = {
      field: "metadataXml",
      reason: `the declared metadataUrl gave no XML to compare with: ${xml.error}`,
      implied: true,
    };
    return { ...declared, notCompared: [...(declared.notCompared ?? []), gap] };
  };
  return (declared) => {
    const url = declared.settings.metadataUrl;
    return url && declared.problem === undefined ? withXml(declared, String(url)) : declared;
  };
}

/** Sends no credential, not even one that the URL holds. */
async function fetchMetadata(address: string, timeoutMs: number): Promise<string> {
  const deadline = performance.now() + timeoutMs;
  let url = parseUrl(address);
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    if (!url || !/^https?:$/.test(url.protocol)) throw new UserError("it is not an http or https URL");
    const http = new HttpClient(new URL(url.origin), Math.max(1, Math.ceil(deadline - performance.now())));
    const { status, headers, body } = await http
      .send({ method: "GET", path: url.pathname + url.search, headers: { "user-agent": "zitadel-drift" } })
      .finally(() => http.close());
    if (status === 200) return asMetadata(body);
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

function asMetadata(body: Buffer): string {
  const xml = decodeText(body);
  if (xml === undefined) throw new UserError("it is not UTF-8 text");
  parseSamlMetadata(xml);
  return xml;
}
