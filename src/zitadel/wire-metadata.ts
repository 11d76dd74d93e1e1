import { isUtf8 } from "node:buffer";
import * as z from "zod";

/** XML allows this character nowhere, so a text that holds it is never read as metadata. */
const NOT_XML = "\uffff";

/** SAML metadata as the API sends it. Go reads the bytes as UTF-8 whatever they look like, so we guess at no other encoding. */
export const metadataXml = z.string().transform((base64) => {
  const bytes = Buffer.from(base64, "base64");
  const text = new TextDecoder().decode(bytes);
  return isUtf8(bytes) ? text : text.replaceAll("\ufffd", NOT_XML);
});
