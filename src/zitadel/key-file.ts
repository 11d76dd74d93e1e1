import { createPrivateKey, type KeyObject, sign } from "node:crypto";
import * as z from "zod";
import { readJson } from "../io/files";
import { isRecord } from "../util/collections";
import { explain, UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import type { Sourced } from "../util/environment";

export interface ServiceKey {
  readonly keyId: string;
  readonly userId: string;
  readonly key: KeyObject;
  /** Key files of older servers lack it. */
  readonly expirationDate?: string;
}

const keyFile = z.object({
  type: z.literal("serviceaccount"),
  keyId: z.string(),
  userId: z.string(),
  key: z.string(),
  expirationDate: z.string().optional().catch(undefined),
});

const HOW_TO_GET = "Download a JSON key from the service account's Keys page in the Console.";

export async function readKeyFile({ value: path, variable }: Sourced): Promise<ServiceKey> {
  if (path.startsWith("{"))
    throw new UserError(`${variable} holds a key itself. Save it to a file, and give that file's path.`);
  // Named by its variable: a secret pasted in place of the path must not be echoed.
  const label = `The key file in ${variable}`;
  const json = await readJson(path, LIMITS.smallFileBytes, label).catch((error: unknown) => {
    throw new UserError(`${explain(error)} ${HOW_TO_GET}`);
  });
  if (isRecord(json) && json.type === "application") {
    throw new UserError(`${label} is an application's key, not a service account's. ${HOW_TO_GET}`);
  }
  const parsed = keyFile.safeParse(json).data;
  const key = parsed && rsaKey(parsed.key);
  if (!parsed || !key) throw new UserError(`${label} is not a ZITADEL service account key. ${HOW_TO_GET}`);
  return { ...parsed, key };
}

export function signAssertion({ keyId, userId, key }: ServiceKey, audience: string): string {
  const now = Math.floor(Date.now() / 1000);
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString("base64url");
  // Backdated, because ZITADEL refuses an assertion from a clock that runs a few seconds ahead.
  const claims = { iss: userId, sub: userId, aud: audience, iat: now - 60, exp: now + 600 };
  const content = `${encode({ alg: "RS256", typ: "JWT", kid: keyId })}.${encode(claims)}`;
  return `${content}.${sign("sha256", Buffer.from(content), key).toString("base64url")}`;
}

function rsaKey(pem: string): KeyObject | undefined {
  try {
    const key = createPrivateKey(pem);
    return key.asymmetricKeyType === "rsa" ? key : undefined;
  } catch {
    return undefined;
  }
}
