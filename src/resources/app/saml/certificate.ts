import { createHash } from "node:crypto";

const ARMOUR = /^-----BEGINCERTIFICATE-----|-----ENDCERTIFICATE-----$/g;
const PEM_FILE =
  /^-----BEGIN CERTIFICATE-----\r?\n([A-Za-z0-9+/=\r\n]+)\n-----END CERTIFICATE-----(?:\r?\n)?$/;

/**
 * Names the certificate in an `X509Certificate`. ZITADEL takes base64, with or without PEM armour, of DER or of
 * a PEM file. Text that it cannot decode gets a name that no certificate has.
 */
export function fingerprintOf(text: string): string {
  const bytes = decodeBase64(text.replace(/[\t\n\f\r ]/g, "").replace(ARMOUR, ""));
  if (!bytes) return `not base64, SHA-256 ${sha256(text)}`;
  const [, inner] = PEM_FILE.exec(bytes.toString("latin1")) ?? [];
  return `SHA-256 ${sha256((inner && decodeBase64(inner.replace(/[\r\n]/g, ""))) || bytes)}`;
}

/** Node skips what is not base64, where Go fails. */
function decodeBase64(text: string): Buffer | undefined {
  return text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text)
    ? Buffer.from(text, "base64")
    : undefined;
}

function sha256(data: string | Buffer): string {
  return createHash("sha256").update(data).digest("hex").toUpperCase();
}
