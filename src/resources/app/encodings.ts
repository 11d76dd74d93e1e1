/** How the settings of an app are spelled, where their kind does not say it all. */
import { isUtf8 } from "node:buffer";
import * as z from "zod";
import { baseUriOf, loginV2 } from "../../model/canonical";
import type { Block, Encoding } from "../../model/field";
import { typedText } from "../../model/schemas";
import type { Value } from "../../model/subject";
import { explain } from "../../util/errors";
import { clip } from "../../util/text";
import { parseDuration } from "../../util/time";
import { has, lacks } from "../undo";
import { parseSamlMetadata } from "./saml/metadata";

export const clockSkew = z
  .preprocess((value) => (value === 0 ? "0" : value), z.string('must be a duration in quotes, such as "1s".'))
  .refine(
    (text) => (parseDuration(text) ?? Infinity) <= 5_000,
    'is refused: ZITADEL allows 0 to 5 s. Write it like "1s" or "1500ms".',
  );

export const origin = typedText.refine((text) => /^([a-z][a-z0-9+.-]*:\/\/[^/?#\s]+)?$/i.test(text.trim()), {
  error: ({ input }) =>
    `has "${clip(String(input), 100)}", which is not an origin. Write scheme://host[:port], with no path or trailing slash.`,
});

export const webUrl = typedText.refine((url) => /^https?:\/\/./i.test(url), "must be an http or https URL.");

const typedMetadata = typedText.superRefine((xml, context) => {
  try {
    parseSamlMetadata(xml);
  } catch (error) {
    context.addIssue(`is not SAML metadata: ${explain(error)}. Give the service provider's XML as text.`);
  }
});
/** XML allows this character nowhere, so a text that holds it is never read as metadata. */
const NOT_XML = "\uffff";

/** SAML metadata as the API sends it. Go reads the bytes as UTF-8 whatever they look like, so we guess at no other encoding. */
export const base64Xml = z.string().transform((base64) => {
  const bytes = Buffer.from(base64, "base64");
  const text = new TextDecoder().decode(bytes);
  return isUtf8(bytes) ? text : text.replaceAll("\ufffd", NOT_XML);
});

export const SAML_METADATA: Encoding = { prop: typedMetadata, reply: base64Xml, event: base64Xml };

export function loginV2Or(other: string): z.ZodType<string> {
  return z
    .union(
      [z.enum([other, "v2"]), z.strictObject({ v2: z.strictObject({ baseUri: typedText.optional() }) })],
      `must be "${other}", "v2" or { v2: { baseUri: "https://..." } }.`,
    )
    .transform((version) => (typeof version === "string" ? version : loginV2(version.v2.baseUri)));
}

export const LOGIN_VERSION: Encoding = {
  prop: loginV2Or("v1"),
  reply: z
    .looseObject({ loginV2: z.object({ baseUri: z.string().nullish() }).nullish() })
    .transform(({ loginV2: v2, loginV1, ...newer }) =>
      v2 ? loginV2(v2.baseUri) : (Object.keys(newer)[0] ?? "v1"),
    ),
  terraform: z
    .array(
      z
        .object({ login_v2: z.array(z.object({ base_uri: z.string().nullish() }).nullable()).nullish() })
        .nullable(),
    )
    .transform(([block]) => (block?.login_v2?.length ? loginV2(block.login_v2[0]?.base_uri) : "v1")),
  toApi: (value) =>
    value === "v1" ? { loginV1: {} } : { loginV2: { baseUri: baseUriOf(String(value)) ?? "" } },
  toTerraform: (value): Block => (value === "v1" ? { login_v1: true } : { login_v2: baseUriBlock(value) }),
  shownAs: (value) => [
    value === "v1" ? lacks("loginV2") : has("loginV2", { baseUri: baseUriOf(String(value)) ?? "" }),
  ],
};

export function baseUriBlock(login: Value): Block {
  const baseUri = baseUriOf(String(login));
  return baseUri === undefined ? {} : { base_uri: baseUri };
}
