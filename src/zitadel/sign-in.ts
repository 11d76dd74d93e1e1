import * as z from "zod";
import type { HttpReply } from "../io/http";
import { parseUrl } from "../io/urls";
import { type ExpiringKey, expiringKey } from "../model/live";
import { isRecord } from "../util/collections";
import { UserError } from "../util/errors";
import { redact } from "../util/text";
import type { Connection, Credentials } from "./connection";
import { notZitadel, type RequestContext, tryJson } from "./errors";
import type { Retrier } from "./retrier";

/** Without the second word a token is issued, and then every read is refused. */
const SCOPE = "openid urn:zitadel:iam:org:project:id:zitadel:aud";

const IF_NOT_PASSED =
  "Sign-in is plain HTTP under every --protocol: if a proxy passes only gRPC, use a personal access token.";

const tokenReply = z.object({
  access_token: z.string().regex(/^[\x21-\x7e]+$/),
  expires_in: z.number().optional(),
});

interface Grant {
  readonly form: Record<string, string>;
  readonly headers: Record<string, string>;
  readonly ifRefused: string;
}

/** Holds the run's one access token, and renews it when it expires. */
export class SignIn {
  private pending: Promise<string> | undefined;
  private current: { token: string; renewAt: number } | undefined;
  private readonly secrets: string[];
  /** The key that it has signed in with, if that expires soon. */
  expiring: readonly ExpiringKey[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly retrier: Retrier,
  ) {
    const { credentials, headers } = connection;
    const secret =
      credentials.kind === "token"
        ? credentials.token
        : credentials.kind === "secret"
          ? credentials.clientSecret
          : undefined;
    this.secrets = [secret?.value ?? "", ...Object.values(headers)];
  }

  async token(): Promise<string> {
    const { credentials } = this.connection;
    if (credentials.kind === "token") return credentials.token.value;
    if (this.current && Date.now() < this.current.renewAt) return this.current.token;
    this.pending ??= this.fetchToken(credentials).then(
      (token) => {
        this.pending = undefined;
        return token;
      },
      (error: unknown) => {
        throw error instanceof UserError ? this.retrier.end(error) : error;
      },
    );
    return this.pending;
  }

  /** Drops a token that the server refused. False when no other can be had. */
  discard(token: string): boolean {
    if (this.current?.token === token) this.current = undefined;
    return this.connection.credentials.kind !== "token";
  }

  /** A proxy may echo a request in its error, so text from a reply goes through here. */
  readonly redact = (text: string): string => redact(text, this.secrets);

  private get context(): RequestContext {
    return { origin: this.connection.url.origin, redact: this.redact, ifNotPassed: IF_NOT_PASSED };
  }

  private async fetchToken(credentials: Exclude<Credentials, { kind: "token" }>): Promise<string> {
    const { form, headers, ifRefused } = await this.grant(credentials);
    const if500 =
      credentials.kind === "key" ? `Older servers also refuse a key in this way. ${ifRefused}` : undefined;
    const json = await this.retrier.run({
      context: { ...this.context, if500 },
      request: () => ({
        method: "POST",
        path: "/oauth/v2/token",
        headers: { ...headers, "content-type": "application/x-www-form-urlencoded" },
        body: new URLSearchParams({ ...form, scope: SCOPE }).toString(),
      }),
      refusal: (reply) =>
        isOAuthRefusal(reply)
          ? new UserError(`${this.context.origin} refused the sign-in (HTTP ${reply.status}). ${ifRefused}`)
          : undefined,
    });
    const reply = tokenReply.safeParse(json).data;
    if (!reply) throw notZitadel(this.context.origin, "no access token");
    this.secrets.push(reply.access_token);
    this.current = { token: reply.access_token, renewAt: Date.now() + (reply.expires_in || Infinity) * 900 };
    return reply.access_token;
  }

  private async grant(credentials: Exclude<Credentials, { kind: "token" }>): Promise<Grant> {
    if (credentials.kind === "secret") {
      const { clientId, clientSecret } = credentials;
      const basic = btoa([clientId, clientSecret].map(({ value }) => encodeURIComponent(value)).join(":"));
      this.secrets.push(basic);
      return {
        form: { grant_type: "client_credentials" },
        headers: { authorization: `Basic ${basic}` },
        ifRefused: `Check that ${clientId.variable} and ${clientSecret.variable} are those of a service account of this instance.`,
      };
    }
    const { readKeyFile, signAssertion } = await import("./key-file.js");
    const key = await readKeyFile(credentials.keyFile);
    this.expiring = expiringKey(key.keyId, key.expirationDate);
    const audience = await this.issuer();
    const assertion = signAssertion(key, audience);
    this.secrets.push(assertion);
    return {
      form: { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion },
      headers: {},
      ifRefused: `Check that the key in ${credentials.keyFile.variable} has not expired or been deleted, that this machine's clock is right, and that the instance's issuer is ${audience} (if not, set ZITADEL_INSTANCE_HOST).`,
    };
  }

  /** Behind a port-forward only the server knows its issuer's scheme. It may not choose another host. */
  private async issuer(): Promise<string> {
    const { instanceHost, publicUrl } = this.connection;
    if (instanceHost === undefined) return publicUrl;
    const json = await this.retrier.run({
      context: this.context,
      request: () => ({ method: "GET", path: "/.well-known/openid-configuration", headers: {} }),
    });
    const issuer = isRecord(json) ? String(json.issuer) : "";
    return parseUrl(issuer)?.hostname === new URL(publicUrl).hostname ? issuer : publicUrl;
  }
}

function isOAuthRefusal(reply: HttpReply): boolean {
  const body = tryJson(reply);
  return [400, 401].includes(reply.status) && isRecord(body) && typeof body.error === "string";
}
